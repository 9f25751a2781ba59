import { chart, line, timeAxis } from "../chart.js";
import { columns, figure, make, note, percent, section, table, warnings } from "../dom.js";

const TESTS = {
  trend: "Trend", season: "Season", multiplicative: "Kind of season", two_way_phase: "Two-way, by phase",
  two_way_cycle: "Two-way, by cycle", normality: "Normality", equal_variances: "Equal variances",
};

export const diagnosis = {
  title: "Diagnosis",
  request: ({ data }) => ({ path: "v1/diagnose", body: data }),
  render(found, { choose }) {
    const when = ({ timestamp, index }) => timestamp ?? `index ${index}`;
    const listed = (title, head, rows) => section(title, rows.length ? table(head, rows) : note("None."));
    const tests = Object.entries(TESTS).filter(([name]) => found.period > 1 || ["trend", "season"].includes(name));
    return [
      make("p", {}, make("strong", {}, found.summary.split(". ")[0] + ". "), found.coefficient_of_variation.summary),
      warnings(found.warnings),
      section("Methods that suit it", make("div", { class: "actions" }, found.suggested_methods.map((method) => make("button", { onclick: () => choose({ method }) }, method)))),
      section("Tests", table(["Test", "Finding", "Statistic"], tests.map(([name, label]) => [label, found.tests[name].summary, figure(found.tests[name].statistic, 3)]), { numericFrom: 2, whole: true })),
      columns(
        listed("Outliers", ["When", "Value", "Expected"], found.outliers.map((point) => [when(point), figure(point.value), figure(point.expected)])),
        listed("Turning points", ["When", "Kind"], found.turning_points.map((point) => [when(point), point.kind])),
      ),
    ];
  },
};

export const decomposition = {
  title: "Decomposition",
  options: { schema: "DecomposeRequest", names: ["decomposition", "seasonality"] },
  request: ({ data, options }) => ({ path: "v1/decompose", body: { ...data, ...options } }),
  render(parts, { series }) {
    const panel = (title, lines, height = 150) => section(title, chart(title, timeAxis(series), lines, { height }));
    return [
      make("p", {}, `${parts.decomposition === "stl" ? "An STL" : "A classical"} decomposition, ${parts.seasonality}.`),
      warnings(parts.warnings),
      panel("Trend", [line("History", series.values, "history", { width: 1 }), line("Trend and cycle", parts.smoothed, "accent", { width: 2 }), line("Trend line", parts.trend, "fitted", { dash: [4, 3] })], 220),
      parts.seasons.map(({ period, values, strength }) => panel(`Season of ${period} (strength ${percent(strength == null ? null : 100 * strength)})`, [line("Season", values, "gap")])),
      panel("Remainder", [line("Remainder", parts.remainder, "soft")]),
    ];
  },
};
