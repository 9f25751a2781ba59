// The search for a method's parameters.
import { chart } from "../chart.js";
import { button, columns, empty, fill, link, make, note, section } from "../dom.js";
import { choicesOf, controls, valuesOf } from "../fields.js";
import { capital, figure, figuresLike, listed } from "../format.js";
import { viewForm } from "../forms.js";
import { heatMap } from "../heatmap.js";
import { useMethod } from "../panels/model.js";
import { forecastRequest, paramsOf } from "../requests.js";
import { change, set, state } from "../state.js";
import { table } from "../tables.js";
import { measureName, methodTitle, paramSymbol, valueWords } from "../wording.js";

const SEARCHED = ["alpha", "beta", "gamma", "phi", "window", "order", "degree"];
const FORM = viewForm("search", [
  { name: "strategy", label: "Strategy", blank: "grid", choices: choicesOf(["shortlist", "continuous"]) },
  { name: "criterion", label: "Minimise", choices: choicesOf(["rmse", "mse", "sse", "mae", "mape", "smape", "mase", "me", "mpe", "theil_u", "aicc", "bic"], measureName) },
  { name: "step", label: "Grid step", type: "number" },
  { name: "holdout", label: "Values held out", type: "integer", help: "Choose by forecasting this many last values." },
  { name: "origins", label: "Holdouts", type: "integer", usual: 1 },
], "/search");
const describe = (params) => Object.entries(params).map(([name, value]) => `${paramSymbol(name)} ${valueWords(value)}`).join(", ");

function surface({ surface: grid, top }, measure, apply) {
  const holder = make("div");
  const pairs = grid.axes.flatMap((_, first) => grid.axes.slice(first + 1).map((__, offset) => [first, first + 1 + offset]));
  const show = (pair) => fill(holder, heatMap(grid, pair, top[0].params, measure, apply));
  const picker = make("select", { "aria-label": "Parameters shown", onchange: ({ target }) => show(pairs[target.value]) },
    pairs.map((pair, at) => make("option", { value: at }, pair.map((k) => paramSymbol(grid.axes[k].name)).join(" and "))));
  show(pairs[0] ?? [0]);
  return make("section", {}, make("div", { class: "row spread" }, make("h3", {}, `Error surface: ${measure}`), pairs.length > 1 && make("div", {}, picker)), holder);
}

function fitAgainstHoldout({ candidates, correlation }) {
  const points = candidates.toSorted((a, b) => a.fit_error - b.fit_error);
  const lines = [
    { label: "Holdout error", values: points.map((item) => item.holdout_error), tone: "accent", dots: 6 },
    { label: "The choice", values: points.map((item) => (item.holdout_rank === 1 ? item.holdout_error : null)), tone: "bad", dots: 12 },
  ];
  return [
    chart("Fit error against holdout error", { xs: points.map((item) => item.fit_error), label: (at) => describe(points[at].params) }, lines, { height: 280, xLabel: "Fit error", yLabel: "Holdout error", padded: true }),
    note(`The ${figure(points.length)} best on the holdout. Correlation ${figure(correlation.pearson, 2)} (by rank ${figure(correlation.spearman, 2)}). The lower it is, the less a good fit says about the forecast.`),
  ];
}

function heldNote(method) {
  const held = Object.keys(paramsOf(method)).filter((name) => SEARCHED.includes(name));
  const free = () => change(() => { for (const name of held) delete state.params[method.name][name]; });
  return held.length > 0 && note(`${listed(held.map(paramSymbol))} ${held.length > 1 ? "stay" : "stays"} as typed under Model. `, link(held.length > 1 ? "Search them too" : "Search it too", free));
}

export const search = {
  name: "search",
  title: "Search",
  controls: () => make("div", { class: "fields inline" }, controls(FORM)),
  requests: (context) => ({ answer: forecastRequest(context, [], { search: { strategy: "grid", ...valuesOf(FORM), surface: true } }) }),
  hints: ({ answer: { search: report } }) => ({ "search-criterion": report?.criterion, "search-holdout": report?.holdout?.points ?? "none" }),
  render({ answer: { search: report, period, params } }, { method }) {
    if (!report?.surface?.axes.length) {
      const other = period > 1 ? "holt-winters" : "holt";
      return empty("Nothing to search", heldNote(method) || [note(`${methodTitle(method.name)} finds its own parameters. The search is for smoothing weights, windows and orders.`),
        button(`Search ${methodTitle(other)} instead`, () => set(["method"], other))]);
    }
    const apply = (values) => useMethod(method.name, { ...(params.seasonality && { seasonality: params.seasonality }), ...values });
    const [fit, holdout] = ["fit", "holdout"].map((kind) => `${kind} ${measureName(report.criterion)}`);
    const chosenBy = report.holdout ? holdout : fit;
    const score = figuresLike(report.top.map((item) => item.score));
    const rows = report.top.map((item, at) => [`${describe(item.params)}${at ? "" : " ★"}`, score(item.score), button("Use", () => apply(item.params), { "aria-label": `Use ${describe(item.params)}` })]);
    return [
      heldNote(method),
      columns(surface(report, report.strategy === "shortlist" ? fit : chosenBy, apply), section(`Best of ${figure(report.evaluated)}`, table(["Parameters", capital(chosenBy), ""], rows))),
      report.holdout && fitAgainstHoldout(report.holdout),
    ];
  },
};
