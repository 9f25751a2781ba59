import { chart, line } from "../chart.js";
import { figure, make, note, percent, section, table, warnings } from "../dom.js";

const USUAL = ["auto", "ets", "arima", "theta", "holt-winters", "holt", "naive"];
const QUICK = ["auto", "theta", "naive"];
const LONG_SERIES = 5000;
const TONES = ["accent", "fitted", "gap", "soft"];

export const backtest = {
  title: "Backtest",
  options: { schema: "BacktestRequest", names: ["windows", "step", "training_size", "rank_by"] },
  request({ data, horizon, methods, method, params, options }) {
    const rivals = methods.filter(({ name }) => name !== method.name && (data.values.length > LONG_SERIES ? QUICK : USUAL).includes(name));
    return { path: "v1/backtest", body: { ...data, horizon, ...options, methods: [{ [method.key]: params }, ...rivals.map(({ key }) => ({ [key]: {} }))] } };
  },
  render({ results, origins, rank_by: measure, warnings: notices }, { choose, method: current }) {
    const ranked = results.filter(({ rank }) => rank).sort((a, b) => a.rank - b.rank);
    const rows = ranked.map(({ rank, method, metrics, accuracy, coverage }) => [
      `${rank}. ${method}`, figure(metrics[measure]), percent(metrics.mape), percent(accuracy.bias), figure(accuracy.skill, 2), percent(coverage[0].coverage),
      make("button", { "aria-label": `Use ${method}`, onclick: () => choose(method === current.name ? {} : { method }) }, "Use"),
    ]);
    const lines = ranked.slice(0, TONES.length).map(({ method, by_step: steps }, at) => line(method, steps.mae, TONES[at], { points: { show: steps.mae.length < 30 } }));
    return [
      note(`Each method forecast from ${origins.length} past origin${origins.length > 1 ? "s" : ""}, seeing nothing after. Skill above 0 beats the seasonal naive forecast.`),
      warnings(notices),
      table(["Method", measure.toUpperCase(), "MAPE", "Bias", "Skill", "Inside 80%", ""], rows, { whole: true }),
      results.filter(({ error }) => error).map(({ method, error }) => note(`${method} is not ranked. ${error.detail}`)),
      lines.length > 0 && section("Error by step ahead", chart("Error by step ahead", { xs: lines[0].values.map((_, at) => at + 1), labels: null }, lines, { height: 240, xLabel: "Step", yLabel: "MAE" })),
    ];
  },
};
