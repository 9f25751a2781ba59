// What the series is like, what it is made of, and what the model has left unexplained.
import { chart, timeAxis } from "../chart.js";
import { button, columns, make, note, row, section, segments, strong } from "../dom.js";
import { choicesOf, controls, valuesOf } from "../fields.js";
import { chance, figure, percent, periodLabel } from "../format.js";
import { viewForm } from "../forms.js";
import { useMethod } from "../panels/model.js";
import { asUsed, forecastRequest, seriesBody } from "../requests.js";
import { set, viewOptions } from "../state.js";
import { table } from "../tables.js";
import { methodTitle, plain, warnings } from "../wording.js";

const TESTS = {
  trend: "Trend", season: "Season", multiplicative: "Kind of season", two_way_phase: "Two-way, by phase",
  two_way_cycle: "Two-way, by cycle", normality: "Normality", equal_variances: "Equal variances",
};
const FORM = viewForm("analysis", [
  { name: "decomposition", label: "Way", choices: choicesOf(["classical", "stl"]) },
  { name: "seasonality", label: "Kind of season", choices: choicesOf(["additive", "multiplicative"]) },
]);

const diagnosis = {
  title: "Diagnosis",
  requests: (context) => ({ answer: { path: "v1/diagnose", body: seriesBody(context) } }),
  render(found, { series }) {
    const when = ({ index }) => periodLabel(series, index);
    const listing = (title, head, rows) => section(title, rows.length ? table(head, rows) : note("None."));
    const tests = Object.entries(TESTS).filter(([name]) => found.period > 1 || ["trend", "season"].includes(name));
    return [
      make("p", { class: "lead" }, strong(`${plain(found.summary.split(". ")[0].replace(/\.$/, ""))}. `), plain(found.coefficient_of_variation.summary)),
      warnings(found.warnings, series.frequency),
      section("Methods that suit it", row(found.suggested_methods.map((method) => button(methodTitle(method), () => useMethod(method))))),
      section("Tests", table(["Test", "Finding", "Statistic"], tests.map(([name, label]) => [label, plain(found.tests[name].summary), figure(found.tests[name].statistic, 3)]), { numericFrom: 2 })),
      columns(
        listing("Outliers", ["When", "Value", "Expected"], found.outliers.map((point) => [when(point), figure(point.value), figure(point.expected)])),
        listing("Turning points", ["When", "Kind"], found.turning_points.map((point) => [when(point), point.kind])),
      ),
    ];
  },
};

const decomposition = {
  title: "Decomposition",
  requests: (context) => ({ answer: { path: "v1/decompose", body: { ...seriesBody(context), ...valuesOf(FORM) } } }),
  render(parts, { series }) {
    const axis = timeAxis(series);
    const trend = [
      { label: "History", values: series.values, tone: "faint", width: 1.2 }, { label: "Trend and cycle", values: parts.smoothed, tone: "accent", width: 2.2 },
      { label: "Trend line", values: parts.trend, tone: "fitted", dash: [4, 3] },
    ];
    return [
      warnings(parts.warnings, series.frequency),
      chart("Trend", axis, trend, { height: 220 }),
      parts.seasons.map(({ period, values, strength }) =>
        chart(`Season of ${period}${strength == null ? "" : `, strength ${percent(100 * strength)}`}`, axis, [{ label: "Season", values, tone: "gap" }], { height: 160 })),
      chart("Remainder", axis, [{ label: "Remainder", values: parts.remainder, tone: "soft" }], { height: 160 }),
    ];
  },
};

const residuals = {
  title: "Residuals",
  requests: (context) => ({ answer: forecastRequest(context, ["residuals", "residual_checks"]) }),
  render(answer, { series }) {
    const checks = answer.residual_checks;
    const result = (passed) => (passed == null ? "–" : passed ? "yes" : "no");
    const rows = [
      ["Free of autocorrelation (Ljung-Box)", result(checks.uncorrelated), figure(checks.ljung_box), chance(checks.ljung_box_p_value)],
      ["Normal (Jarque-Bera)", result(checks.normal), figure(checks.jarque_bera), chance(checks.jarque_bera_p_value)],
    ];
    return [
      make("p", { class: "lead" }, plain(checks.summary)),
      chart("Actual less fitted", timeAxis(asUsed(series, answer)), [{ label: "Actual less fitted", values: answer.residuals, tone: "accent" }], { height: 280 }),
      table(["Check", "Result", "Statistic", "p"], rows),
    ];
  },
};

const PARTS = { diagnosis, decomposition, residuals };
const part = () => viewOptions("analysis").part ?? "diagnosis";

export const analysis = {
  name: "analysis",
  title: "Analysis",
  part,
  controlsKey: part,
  controls: () => [
    row(segments("Kind of analysis", Object.entries(PARTS).map(([name, { title }]) => [name, title]), part(), (name) => set([...FORM.path, "part"], name))),
    part() === "decomposition" && make("div", { class: "fields inline" }, controls(FORM)),
  ],
  requests: (context) => PARTS[part()].requests(context),
  hints: ({ answer }) => ({ "analysis-decomposition": answer.decomposition, "analysis-seasonality": answer.seasonality }),
  render: ({ answer }, context) => PARTS[part()].render(answer, context),
};
