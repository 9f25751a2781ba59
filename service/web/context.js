// What follows from the state: the data as read, the open series and view, and the answers that the view needs.
import { Problem } from "./api.js";
import { hierarchyOf, withHistory } from "./groups.js";
import { jobFor, keepOnly, keyOf } from "./jobs.js";
import { seriesKey } from "./panels/navigation.js";
import { everySeries, readRequest } from "./requests.js";
import { contentOf } from "./sources.js";
import { state } from "./state.js";
import { analysis } from "./views/analysis.js";
import { backtest } from "./views/backtest.js";
import { columnRoles } from "./views/columns.js";
import { forecast } from "./views/forecast.js";
import { overview } from "./views/overview.js";
import { periods } from "./views/periods.js";
import { search } from "./views/search.js";
import { totals } from "./views/totals.js";
import { why } from "./views/why.js";

const VIEWS = [overview, forecast, why, totals, periods, backtest, search, analysis, columnRoles];
// The last good reading of this data, so that a choice that spoils it can be taken back.
let lastGood = null;

function requireData() {
  const { source } = state;
  if (!contentOf(source)) throw new Problem({ code: "no_data", detail: `${source.name ?? "The pasted data"} was too large to keep through a reload. Give it again, and your settings will still apply.` });
  if (contentOf(source).text?.trim() === "") throw new Problem({ code: "no_data", detail: "Paste cells from a spreadsheet, drop a file, or pick an example." });
}

function addData(context, ask) {
  requireData();
  context.request = readRequest();
  const read = ask(context.request);
  Object.assign(context, { readSerial: read.serial, isReading: !read.settled, contents: read.answer });
  if (read.problem) throw read.problem;
  if (!read.answer) return;
  const { reading, series } = read.answer;
  lastGood = { origin: state.source.origin, reading, many: series.length > 1 };
  context.hierarchy = hierarchyOf(read.answer);
  context.nodes = [...(context.hierarchy?.groups ?? []), ...series];
  context.series = withHistory(context.nodes.find((node) => seriesKey(node) === state.data.series) ?? series[0]);
}

function addView(context) {
  const known = lastGood?.origin === state.source.origin ? lastGood : null;
  context.reading = known?.reading;
  context.views = VIEWS.filter((view) => view !== overview || known?.many);
  context.view = context.views.find(({ name }) => name === state.view) ?? context.views[0];
}

function addAnswers(context, ask, wanted) {
  const { view, series, contents } = context;
  // Results go on streaming in while one series is looked at.
  if (contents.series.length > 1) wanted.push(keyOf(everySeries(context)));
  if (series.error && !view.whole) throw new Problem({ detail: series.error });
  const requests = Object.entries(view.requests(context)).filter(([, request]) => request);
  context.request = requests[0]?.[1] ?? context.request;
  const jobs = requests.map(([name, request]) => ({ name, optional: request.optional, ...ask(request) }));
  const failed = jobs.find(({ problem, optional }) => problem && !optional);
  if (failed) throw failed.problem;
  context.progress = jobs.find(({ partial, settled }) => partial && !settled)?.partial;
  context.isAnswered = jobs.every(({ settled }) => settled);
  if (context.isAnswered || view.streams) context.answers = Object.fromEntries(jobs.map(({ name, answer, partial }) => [name, answer ?? partial]));
  context.serials = jobs.map(({ serial }) => serial);
}

// `delay` holds back new requests while the user is typing.
export function derive(delay) {
  const [context, wanted] = [{ nodes: [] }, []];
  const ask = (request, wait = delay) => {
    const job = jobFor(request, wait);
    wanted.push(job.key);
    return job;
  };
  const attempt = (step) => {
    try {
      step();
    } catch (problem) {
      if (!(problem instanceof Problem)) throw problem;
      context.problem ??= problem;
    }
  };
  const catalogue = ask({ path: "v1/methods" }, 0);
  context.methods = catalogue.answer?.methods;
  context.method = context.methods?.find(({ name }) => name === state.method) ?? context.methods?.find(({ name }) => name === "auto");
  context.problem = catalogue.problem;
  if (context.method) attempt(() => addData(context, ask));
  addView(context);
  if (context.series) attempt(() => addAnswers(context, ask, wanted));
  keepOnly(wanted);
  return context;
}
