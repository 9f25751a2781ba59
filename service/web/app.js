// Shows the state. Every change, and every answer that arrives, comes through `show`.
import { dropDetachedCharts, narrow } from "./chart.js";
import { derive } from "./context.js";
import { button, byId, empty, fillOnce, make, note, say } from "./dom.js";
import { syncFields } from "./fields.js";
import { figure, listed } from "./format.js";
import { READING } from "./forms.js";
import { onAnswer, tryAgain } from "./jobs.js";
import { setUpActions, showActions } from "./panels/actions.js";
import { setUpCalendar, showCalendar } from "./panels/calendar.js";
import { setUpData, showData } from "./panels/data.js";
import { setUpModel, showModel } from "./panels/model.js";
import { setUpLayout, showNavigation } from "./panels/navigation.js";
import { usualHorizon } from "./requests.js";
import { go, onChange, state, viewOptions } from "./state.js";
import { methodTitle, plain, warning } from "./wording.js";

const TYPING_MS = 250;
const dark = matchMedia("(prefers-color-scheme: dark)");
let drawnSubject = null;

// What the service chose, for the controls that were left empty.
function hintsOf(context) {
  const { contents, answers, isAnswered, view } = context;
  const { reading } = contents ?? {};
  const read = reading && { "model-horizon": usualHorizon(contents), ...Object.fromEntries(["frequency", "header_row", "encoding"].map((name) => [`read-${name}`, reading[name] && plain(String(reading[name]))])) };
  if (!isAnswered) return read ?? {};
  const { period, params = {}, point, admissibility } = answers.answer ?? {};
  const fitted = Object.fromEntries(Object.entries(params).map(([name, value]) => [`params-${name}`, value]));
  return { ...read, ...fitted, ...view.hints?.(answers, context), "model-period": period, "model-point": point, "model-max_error_percent": admissibility?.threshold, "model-admissibility_measure": admissibility?.measure };
}

function reveal(control) {
  control.closest("details").open = true;
  control.focus();
}

function problemNotice({ problem, placed, view }) {
  if (problem.code === "no_data") return empty("No data yet", note(problem.message));
  const message = plain(problem.errors.length === 1 && problem.code?.match(/^invalid_(request|params)$/) ? problem.errors[0].detail : problem.message);
  const unset = READING.specs.find(({ label }) => message.includes(`“${label}”`));
  return make("div", { class: "problem" }, make("p", {}, make("strong", {}, placed ? "Correct the setting that is marked. " : ""), message),
    problem.passing && button("Try again", tryAgain), message.includes("under Columns") && view.name !== "columns" && button("Open Columns", () => go({ view: "columns" })), unset && button(`Set “${unset.label}”`, () => reveal(byId(`read-${unset.name}`))));
}

function unusedKnowledge({ method, series, view }) {
  if (!series || method.takes_regressors || ["columns", "analysis", "backtest"].includes(view.name)) return [];
  return [series.drivers.length > 0 && "drivers", state.data.holidays.length > 0 && "holidays", state.data.events.length > 0 && "events"].filter(Boolean);
}

function showProgress({ progress, problem, isAnswered }) {
  const busy = !problem && !isAnswered;
  byId("output").setAttribute("aria-busy", busy);
  byId("progress").hidden = !busy || !progress;
  if (!progress) return;
  const bar = byId("progress-bar");
  if (progress.expected && progress.results.length) Object.assign(bar, { max: progress.expected, value: progress.results.length });
  else bar.removeAttribute("value");
  say(byId("progress-text"), progress.expected ? `${figure(progress.results.length)} of ${figure(progress.expected)} forecast` : "Starting…");
}

function showView(context) {
  const { view, answers, problem, series } = context;
  const subject = JSON.stringify([view.name, view.part?.(), state.source.origin, view.whole ?? [context.readSerial, series?.id]]);
  const drawable = view.needsNoAnswer ? Boolean(context.reading) : Boolean(answers);
  // While a setting's new answer is awaited, the picture stays, dimmed. That of other data goes at once.
  if (!drawable && !problem && subject === drawnSubject) return;
  drawnSubject = subject;
  const key = [subject, drawable && [context.serials, context.readSerial, context.isAnswered, context.progress?.results.length, viewOptions(view.name), state.data.roles, state.data.exclude, state.data.keep, dark.matches, narrow.matches]];
  fillOnce(byId("view"), key, () => drawable && view.render(answers, context));
  fillOnce(byId("details"), key, () => drawable && view.details?.(answers, context));
  // An editor stays through a fault in what was typed into it.
  if (drawable || !problem?.errors[0]?.pointer.startsWith("/scenarios")) fillOnce(byId("editor"), [subject, drawable && view.editorKey?.(answers, context)], () => drawable && view.editor?.(answers, context));
  dropDetachedCharts();
}

function show(typed) {
  const context = derive(typed ? TYPING_MS : 0);
  const { view, problem, series } = context;
  const [faults, unused] = [problem?.errors ?? [], unusedKnowledge(context)];
  showData(context);
  showModel(context);
  showCalendar(context, faults);
  showNavigation(context);
  showActions(context);
  showProgress(context);
  fillOnce(byId("view-options"), [view.name, view.controlsKey?.(context), view.needsNoAnswer || (series && context.readSerial)], () => (series || view.needsNoAnswer) && view.controls?.(context));
  view.sync?.(context);
  showView(context);
  const placed = syncFields(hintsOf(context), faults);
  fillOnce(byId("view-error"), [problem?.message, placed, view.name], () => problem && problemNotice({ problem, placed, view }));
  fillOnce(byId("unused"), [unused, state.method], () => unused.length > 0 && warning(`${methodTitle(state.method)} cannot use ${listed(unused)}, so they are left out. Automatic, ARIMA and Seasonal dummies can.`));
}

setUpModel();
setUpCalendar();
setUpActions();
setUpLayout();
await setUpData();
onChange(show);
onAnswer(show);
for (const query of [dark, narrow]) query.addEventListener("change", () => show());
show();
