import { chart, dots, line, timeAxis } from "../chart.js";
import { colour, columns, figure, make, note, percent, section, table, warnings, words } from "../dom.js";

const MEASURES = { mape: "The mean absolute percentage error", relative_rmse: "The RMSE as a share of the first forecast", ex_ante: "The expected error at the worst step" };

function request({ data, horizon, more, method, params }, include) {
  return { path: method.path.slice(1), body: { ...data, horizon, ...more, params, include: { components: false, series: false, ...include } } };
}

function mainChart(series, { forecast, fitted, interpolated, statistics }) {
  const [size, horizon] = [series.values.length, forecast.values.length];
  const past = (values) => values.concat(Array(horizon).fill(null));
  // The future starts from the last value, so that the lines join.
  const future = (values) => Array(size - 1).fill(null).concat([series.values.at(-1)], values);
  const marks = (label, points, tone) => {
    const values = Array(size + horizon).fill(null);
    for (const { index, value } of points) values[index] = value;
    return points.length ? [dots(label, values, tone)] : [];
  };
  const edges = forecast.intervals.flatMap(({ level, lower, upper }) =>
    [["high", upper], ["low", lower]].map(([side, values]) => line(`${level}% ${side}`, future(values), "accent", { width: 0, class: level === forecast.intervals.at(-1).level ? "listed" : "unlisted" })));
  const lines = [
    line("Fitted", past(fitted), "fitted", { width: 1, dash: size > 1000 ? [] : [4, 3] }),
    line("History", past(series.values), "history", { width: size > 1000 ? 1 : 1.5, points: { show: size < 40, size: 4 } }),
    line("Forecast", future(forecast.values), "accent", { width: 2.2 }),
    ...edges,
    ...marks("Gap", interpolated, "gap"),
    ...marks("Outlier", statistics?.outliers ?? [], "bad"),
  ];
  const bands = forecast.intervals.map((_, at) => ({ series: [4 + 2 * at, 5 + 2 * at], fill: `${colour("accent")}2b` }));
  const start = Math.max(size - Math.max(30 * horizon, 1500), 0);
  return chart(`Forecast of ${series.id}`, timeAxis(series, forecast.timestamps, horizon), lines, { bands, keepZoom: true, start });
}

function verdict({ measure, value, threshold, admissible }) {
  if (admissible == null) return make("p", {}, `${MEASURES[measure]} is undefined here, so admissibility cannot be judged.`);
  const label = make("strong", { class: admissible ? "good" : "error" }, admissible ? "Admissible. " : "Not admissible. ");
  return make("p", {}, label, `${MEASURES[measure]} is ${percent(value)}, ${admissible ? "within" : "above"} the ${threshold}% allowed.`);
}

function accuracy({ metrics, admissibility }) {
  const rows = [
    ["Typical miss (MAE)", figure(metrics.mae)],
    ["Typical miss in percent (MAPE)", percent(metrics.mape)],
    ["With large misses weighted up (RMSE)", figure(metrics.rmse)],
    ["Bias: actual less fitted (ME)", figure(metrics.me)],
    ["Against a naive forecast; under 1 is better (MASE)", figure(metrics.mase, 3)],
  ];
  return section("How well it fits", verdict(admissibility), table([`Over ${figure(metrics.n)} points`, ""], rows));
}

function how(statistics) {
  if (statistics?.members) {
    const rows = statistics.members.slice(0, 5).map(({ description, weight }) => [words(description), percent(100 * weight)]);
    return section("How it was made", note(statistics.reason), table(["Heaviest members", "Weight"], rows));
  }
  const coefficients = statistics?.coefficients ?? statistics?.regression?.coefficients;
  const rows = coefficients?.map((row) => [row.name, figure(row.value), figure(row.standard_error), figure(row.p_value, 2)]);
  return (rows || statistics?.model) && section(statistics.model ?? "Regression", rows && table(["Term", "Estimate", "Error", "p"], rows));
}

function values({ values, timestamps, intervals }) {
  const rows = values.map((value, step) => [timestamps?.[step] ?? `+${step + 1}`, figure(value), ...intervals.slice(-1).map(({ lower, upper }) => `${figure(lower[step])} to ${figure(upper[step])}`)]);
  return section("Forecast", table([timestamps ? "Date" : "Step", "Value", ...intervals.slice(-1).map(({ level }) => `${level}% interval`)], rows));
}

export const forecast = {
  title: "Forecast",
  showsFit: true,
  request: (state) => request(state, { residuals: false, residual_checks: false }),
  render: (answer, { series }) => [
    mainChart(series, answer),
    note("Drag across the chart to zoom, and double-click to see it all. With the keyboard: + and −, the arrows, and 0."),
  ],
  details: (answer) => [...warnings(answer.warnings), columns(accuracy(answer), values(answer.forecast), how(answer.statistics))],
};

export const residuals = {
  title: "Residuals",
  showsFit: true,
  request: (state) => request(state, { fitted: false, statistics: false }),
  render({ residuals, residual_checks: checks }, { series }) {
    const answer = (passed) => (passed == null ? "–" : passed ? "yes" : "no");
    const rows = [
      ["Free of autocorrelation (Ljung-Box)", answer(checks.uncorrelated), figure(checks.ljung_box), figure(checks.ljung_box_p_value, 2)],
      ["Normal (Jarque-Bera)", answer(checks.normal), figure(checks.jarque_bera), figure(checks.jarque_bera_p_value, 2)],
    ];
    return [
      make("p", {}, checks.summary),
      chart("Residuals", timeAxis(series), [line("Actual less fitted", residuals, "accent")], { height: 280 }),
      table(["Check", "Result", "Statistic", "p"], rows),
    ];
  },
};
