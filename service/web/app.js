// Ties the controls to the view that is open.
import { call, Problem } from "./api.js";
import { dropCharts, forgetZoom } from "./chart.js";
import { setUpData } from "./data.js";
import { byId, make } from "./dom.js";
import { copy, curlCommand, downloadCsv } from "./exporting.js";
import { Form } from "./form.js";
import { decomposition, diagnosis } from "./views/analysis.js";
import { backtest } from "./views/backtest.js";
import { forecast, residuals } from "./views/forecast.js";
import { search } from "./views/search.js";

const VIEWS = [forecast, search, residuals, diagnosis, decomposition, backtest];
const MORE_OPTIONS = ["levels", "seasonal_adjustment", "lower_bound", "upper_bound", "max_error_percent", "admissibility_measure", "holidays"];
const MOST_DATES_SENT = 5000;
// A request this old is dropped for a newer one. A younger one finishes, so that a moving slider keeps drawing.
const PATIENCE_MS = 300;

const specification = await call("openapi.json");
const { methods } = await call("v1/methods");
const properties = (name) => specification.components.schemas[name].properties;
const [main, more, params, moreParams, viewOptions] = [["main-options", ""], ["more-options", ""], ["params", "/params"], ["more-params", "/params"], ["view-options", ""]]
  .map(([id, pointer]) => new Form(byId(id), pointer, refresh));
const forms = [main, more, params, moreParams, viewOptions];
let [series, view, running, again, shown] = [null, forecast, null, false, null];

function state() {
  const dates = series.timestamps?.length > MOST_DATES_SENT ? { start: series.timestamps[0] } : { timestamps: series.timestamps };
  const { horizon, period } = main.values;
  const data = { values: series.values, ...(series.timestamps && { ...dates, frequency: series.frequency }), period };
  const method = methods.find(({ name }) => name === byId("method").value);
  return { series, methods, method, data, horizon, more: more.values, params: { ...params.values, ...moreParams.values }, options: viewOptions.values, choose };
}

function draw() {
  const focused = byId("view").contains(document.activeElement);
  dropCharts();
  byId("view").replaceChildren(...view.render(shown.answer, shown.state).flat().filter(Boolean));
  byId("details").replaceChildren(...(view.details?.(shown.answer) ?? []));
  if (focused) byId("view").focus();
}

function showProblem(problem) {
  const placed = forms.map((form) => form.mark(problem?.errors ?? [])).includes(true);
  byId("view-error").textContent = !problem ? "" : placed ? "Not updated. Correct the setting that is marked." : problem.message;
  byId("output").classList.toggle("stale", Boolean(problem));
}

async function refresh() {
  if (running) {
    again = true;
    if (performance.now() - running.since > PATIENCE_MS) running.control.abort();
    return;
  }
  if (!series) return showProblem(new Problem({ detail: "There is no series to show. See the Data panel." }));
  running = { since: performance.now(), control: new AbortController() };
  byId("view").setAttribute("aria-busy", true);
  const [asked, now] = [view, state()];
  try {
    const { path, body } = view.request(now);
    const answer = await call(path, body, running.control.signal);
    if (asked === view && now.series === series) {
      shown = { answer, state: now };
      showProblem(null);
      main.suggest({ period: answer.period });
      if (view.showsFit) for (const form of [params, moreParams]) form.suggest(answer.params);
      draw();
    }
  } catch (problem) {
    if (problem instanceof Problem) showProblem(problem);
    else if (problem.name !== "AbortError") throw problem;
  } finally {
    const repeat = again;
    [running, again] = [null, false];
    if (repeat) refresh();
    else byId("view").setAttribute("aria-busy", false);
  }
}

function buildParams() {
  const method = methods.find(({ name }) => name === byId("method").value);
  const all = method.params.properties;
  const advanced = (name) => /^initial_|_start$|^start_|^(seasonal_)?(ar|ma)$|constant$|coefficients$/.test(name);
  const weightsFirst = (a, b) => ["gamma", "beta", "alpha"].indexOf(b) - ["gamma", "beta", "alpha"].indexOf(a);
  params.build(all, Object.keys(all).filter((name) => !advanced(name)).sort(weightsFirst));
  moreParams.build(all, Object.keys(all).filter(advanced));
  byId("suits").textContent = `${method.summary}. ${method.suits}`;
}

function open(next) {
  [view, shown] = [next, null];
  for (const [at, tab] of [...byId("tabs").children].entries()) {
    tab.setAttribute("aria-selected", VIEWS[at] === view);
    tab.tabIndex = VIEWS[at] === view ? 0 : -1;
  }
  byId("view").setAttribute("aria-labelledby", `tab-${view.title}`);
  const { schema, names = [], pointer = "", values } = view.options ?? {};
  viewOptions.pointer = pointer;
  viewOptions.build(schema ? properties(schema) : {}, names, values);
  dropCharts();
  for (const id of ["view", "details"]) byId(id).replaceChildren();
  refresh();
}

// Sets the method or some of its parameters, and shows the forecast unless told to stay.
function choose({ method, values = {}, stay = false }) {
  if (method) {
    byId("method").value = method;
    buildParams();
  }
  for (const form of [params, moreParams]) form.set(values);
  if (stay) return refresh();
  open(forecast);
  byId("tab-Forecast").focus();
}

function reset() {
  main.build(properties("AutoRequest"), ["horizon", "period"], { horizon: 12 });
  more.build(properties("AutoRequest"), MORE_OPTIONS);
  buildParams();
}

async function announce(work, done) {
  try {
    await work();
    byId("status").textContent = done;
  } catch (problem) {
    byId("status").textContent = series ? problem.message : "There is no series yet.";
  }
}

byId("method").append(...methods.toSorted((a, b) => (b.name === "auto") - (a.name === "auto")).map(({ name }) => make("option", {}, name)));
byId("method").addEventListener("change", () => choose({ method: byId("method").value, stay: true }));
byId("tabs").append(...VIEWS.map((item) => make("button", { id: `tab-${item.title}`, role: "tab", type: "button", "aria-controls": "view", onclick: () => open(item) }, item.title)));
byId("tabs").addEventListener("keydown", ({ key }) => {
  const next = VIEWS[(VIEWS.indexOf(view) + { ArrowRight: 1, ArrowLeft: VIEWS.length - 1 }[key]) % VIEWS.length];
  if (!next) return;
  open(next);
  byId(`tab-${next.title}`).focus();
});
byId("reset").addEventListener("click", () => { reset(); refresh(); });
byId("copy").addEventListener("click", () => announce(() => copy(curlCommand(view.request(state()))), "The request was copied."));
byId("download").addEventListener("click", () => announce(async () => {
  const { path, body } = forecast.request(state());
  downloadCsv(series.id, await call(path, body));
}, "The forecast was saved."));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => shown && draw());

reset();
await setUpData(specification.paths["/v1/table/read"].post.parameters, (picked) => {
  series = picked;
  forgetZoom();
  open(view);
});
