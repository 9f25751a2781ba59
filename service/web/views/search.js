import { chart, dots } from "../chart.js";
import { columns, figure, make, note, section, table } from "../dom.js";
import { heatMap } from "../heatmap.js";

// These are left open here even when set, or applying a cell would leave no surface to look at.
const SEARCHED = ["alpha", "beta", "gamma", "phi", "window", "order", "degree"];
const describe = (params) => Object.entries(params).map(([name, value]) => `${name} ${typeof value === "number" ? figure(value, 3) : value}`).join(", ");

function surface({ surface, criterion }, apply) {
  const holder = make("div");
  const pairs = surface.axes.flatMap((_, first) => surface.axes.slice(first + 1).map((__, offset) => [first, first + 1 + offset]));
  const show = (pair) => holder.replaceChildren(heatMap(surface, pair, criterion, apply));
  const picker = make("select", { "aria-label": "Parameters shown", onchange: ({ target }) => show(pairs[target.value]) },
    pairs.map((pair, at) => make("option", { value: at }, pair.map((k) => surface.axes[k].name).join(" and "))));
  show(pairs[0] ?? [0]);
  return section("Error surface", pairs.length > 1 && make("p", {}, picker), holder);
}

function fitAgainstHoldout({ candidates, correlation }) {
  const points = candidates.toSorted((a, b) => a.fit_error - b.fit_error);
  const lines = [
    dots("Holdout error", points.map((item) => item.holdout_error), "accent", 6),
    dots("Best", points.map((item) => (item.holdout_rank === 1 ? item.holdout_error : null)), "bad", 12),
  ];
  const axis = { xs: points.map((item) => item.fit_error), labels: null };
  return section("Fit error against holdout error",
    chart("Fit error against holdout error", axis, lines, { height: 300, xLabel: "Fit error", yLabel: "Holdout error", padded: true }),
    note(`The ${figure(points.length)} best on the holdout. Correlation ${figure(correlation.pearson, 2)} (by rank ${figure(correlation.spearman, 2)}). The lower it is, the less a good fit says about the forecast.`));
}

export const search = {
  title: "Search",
  options: { schema: "SearchOptions", pointer: "/search", names: ["strategy", "criterion", "step", "holdout", "origins"], values: { strategy: "grid" } },
  request({ data, horizon, more, method, params, options }) {
    const fixed = Object.fromEntries(Object.entries(params).filter(([name]) => !SEARCHED.includes(name)));
    const include = { fitted: false, residuals: false, components: false, statistics: false, series: false };
    return { path: method.path.slice(1), body: { ...data, horizon, ...more, params: fixed, search: { ...options, surface: true }, include } };
  },
  render({ search, method, period, params }, { choose }) {
    if (!search?.surface.axes.length) {
      const other = period > 1 ? "holt-winters" : "holt";
      return [make("p", {}, `${method} has no parameters to search on a grid.`), make("button", { onclick: () => choose({ method: other, stay: true }) }, `Search ${other} instead`)];
    }
    const apply = (values) => choose({ values: { seasonality: params.seasonality ?? "", ...values } });
    const rows = search.top.map((item) => [describe(item.params), figure(item.score), make("button", { onclick: () => apply(item.params) }, "Apply")]);
    return [columns(
      surface(search, apply),
      make("div", {}, search.holdout && fitAgainstHoldout(search.holdout), section(`Best of ${figure(search.evaluated)}`, table(["Parameters", search.criterion.toUpperCase(), ""], rows, { whole: true }))),
    )];
  },
};
