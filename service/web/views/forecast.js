import { timeAxis } from "../chart.js";
import { button, columns, link, make, note, section, strong, tiles } from "../dom.js";
import { forecastChart, zoomKeyOf } from "../forecast-chart.js";
import { capital, chance, figure, figuresLike, percent, periodLabel, signed, steps, stretchLabel, sum } from "../format.js";
import { resultOf } from "../groups.js";
import { add, ownerOf, stretchChips } from "../panels/calendar.js";
import { asUsed, everySeries, forecastRequest, plannedSteps, stretchesFor } from "../requests.js";
import { go, set, viewOptions } from "../state.js";
import { figureTable, table } from "../tables.js";
import { methodTitle, plain, warning } from "../wording.js";

const MEASURES = { mape: "The average miss", relative_rmse: "The RMSE as a share of the first forecast", ex_ante: "The expected error at the worst step" };
const SET_ASIDE = ["shock_set_aside", "outliers_set_aside", "last_value_unusual", "leading_zeros_ignored", "series_ended"];
const MOST_BUTTONS = 6;
const MEMBERS_SHOWN = 5;
const EXCLUDING = ["data", "views", "forecast", "excluding"];

// In a hierarchy, the forecast that counts is the one that adds up with the others.
function outcome({ answer, together }, { series }) {
  const joint = together && resultOf(series, together);
  const sources = [series.warnings, answer?.warnings ?? [], joint?.warnings ?? []];
  const notices = sources.flatMap((own, at) => own.filter(({ code }) => !sources.slice(0, at).flat().some((earlier) => earlier.code === code)));
  return { future: joint?.forecast ?? answer?.forecast, used: answer ? asUsed(series, answer) : series, notices };
}

function excludedShades(series) {
  const { xs, place } = timeAxis(series);
  const endOf = (stamp) => place(stamp) + (stamp.length === 10 ? 86399 : 0);
  return stretchesFor("exclude", series).filter(({ start, end }) => place && place(start) <= xs.at(-1) && endOf(end) >= xs[0])
    .map(({ start, end }) => ({ label: "Excluded", tone: "excluded", first: Math.max(xs.findLastIndex((x) => x <= place(start)), 0), last: xs.findLastIndex((x) => x <= endOf(end)) }));
}

function marks(label, points, size, tone) {
  const values = Array(size).fill(null);
  for (const { index, value } of points) values[index] = value;
  return points.length ? [{ label, values, tone, dots: 8 }] : [];
}

function mainChart(answers, context) {
  const [{ future, used, notices }, { answer }] = [outcome(answers, context), answers];
  const [size, { excluding }] = [used.values.length, viewOptions("forecast")];
  const aside = notices.filter(({ code }) => ["shock_set_aside", "leading_zeros_ignored", "series_ended"].includes(code)).flatMap(({ spans }) => spans ?? []);
  const past = answer ? [
    { label: "Fitted", values: answer.fitted, tone: "fitted", width: 1, dash: size > 1000 ? undefined : [4, 3] },
    ...marks("Gap, filled", answer.interpolated.filter(({ index }) => used.values[index] == null), size, "gap"),
    ...marks("Outlier", answer.statistics?.outliers ?? [], size, "bad"),
  ] : [];
  const exclude = (first, last) => {
    if (first >= size) return;
    set(EXCLUDING, false);
    add("exclude", { start: used.timestamps[first], end: used.timestamps[Math.min(last, size - 1)], id: ownerOf(context) });
  };
  const canExclude = used.timestamps && !used.isGroup;
  const title = canExclude && excluding ? "Drag across the dates to exclude" : `Forecast for the next ${steps(future.values.length, used.frequency)}`;
  return forecastChart(title, used, future, {
    past, height: 330, zoomKey: zoomKeyOf("forecast", used), onPick: canExclude && excluding ? exclude : undefined,
    shades: [...aside.map(({ first, last }) => ({ label: "Set aside", tone: "aside", first, last })), ...excludedShades(used)],
    tools: canExclude && button("Exclude dates", () => set(EXCLUDING, !excluding), { "aria-pressed": Boolean(excluding) }),
  });
}

function notice({ code, message, spans }, context) {
  const { frequency } = context.series;
  const putBack = (chosen) => add("keep", ...chosen.map(({ start, end, first, last }) => ({ ...(start ? { start, end } : { first, last }), id: ownerOf(context) })));
  const offered = SET_ASIDE.includes(code) && !context.series.isGroup && !/was kept/.test(message) ? spans ?? [] : [];
  return warning(make("span", {}, plain(message, frequency ?? undefined)),
    offered.slice(-MOST_BUTTONS).map((span) => button(`Put back ${stretchLabel(span, frequency)}`, () => putBack([span]))),
    offered.length > 1 && button("Put back all", () => putBack(offered)));
}

export function assumedDrivers({ series, method }, horizon) {
  if (!method.takes_regressors || !series.drivers.length || plannedSteps(series) >= horizon) return null;
  const [planned, usual] = [plannedSteps(series), series.drivers.map((driver) => `${driver.name} ${driver.usual_label ?? figure(driver.usual)}`)];
  return warning(make("span", {}, `The data holds ${planned ? `the drivers for only ${steps(planned, series.frequency)} ahead. After that` : "no future for the drivers, so"} they are taken as usual: ${usual.join(", ")}. To give a plan, add rows with no value.`));
}

// The service scores every value, though a shock that was set aside says nothing of an ordinary period's miss.
function missOutsideShocks({ fitted, warnings }, { values }) {
  const shocks = warnings.filter(({ code }) => code === "shock_set_aside").flatMap(({ spans }) => spans ?? []);
  if (!shocks.length) return null;
  const isOrdinary = (at) => values[at] != null && fitted[at] != null && !shocks.some(({ first, last }) => first <= at && at <= last);
  const misses = values.flatMap((value, at) => (isOrdinary(at) ? Math.abs(1 - fitted[at] / value) : []));
  const mean = (100 * sum(misses)) / misses.length;
  return Number.isFinite(mean) ? mean : null;
}

function missTile(answer, used) {
  const [{ mae, mape }, ordinary] = [answer.metrics, missOutsideShocks(answer, used)];
  const [label, miss] = ordinary == null ? ["Typical miss in the past", mape] : ["Typical miss, shocks aside", ordinary];
  return [label, miss == null ? figure(mae, 3) : percent(miss), link("Test on unseen data", () => go({ view: "backtest" }))];
}

function headline(future, used, answer) {
  const [horizon, size, total] = [future.values.length, used.values.length, sum(future.values)];
  const [range] = future.intervals.toSorted((a, b) => a.level - b.level);
  const [before, as] = [used.values.slice(-horizon), figuresLike(future.values)];
  const comparable = size >= horizon && !before.includes(null) && sum(before) > 0;
  return tiles(
    [periodLabel(used, size, future.timestamps), as(future.values[0]), range && `${range.level}% range: ${as(range.lower[0])} – ${as(range.upper[0])}`],
    horizon > 1 && [`Sum of ${steps(horizon, used.frequency)}`, figure(total), comparable && `${signed(100 * (total / sum(before) - 1), percent)} on the last ${figure(horizon)}`],
    answer?.metrics.mae != null && missTile(answer, used),
  );
}

function verdict({ measure, value, threshold, admissible }) {
  if (admissible == null) return note(`${MEASURES[measure]} is undefined here, so admissibility cannot be judged.`);
  return make("p", {}, make("strong", { class: admissible ? "good" : "error" }, admissible ? "Admissible. " : "Not admissible. "),
    `${MEASURES[measure]} is ${percent(value)}, ${admissible ? "within" : "above"} the ${threshold}% allowed.`);
}

function accuracy(answer, used) {
  const [{ metrics, admissibility }, ordinary] = [answer, missOutsideShocks(answer, used)];
  const rows = [
    ["Typical miss (MAE)", figure(metrics.mae)],
    ["In percent (MAPE)", percent(metrics.mape)],
    ["With large misses weighted up (RMSE)", figure(metrics.rmse)],
    ["Bias: actual less fitted (ME)", figuresLike([metrics.rmse])(metrics.me)],
    ["Against naive; under 1 is better (MASE)", figure(metrics.mase, 3)],
  ];
  return section("How well it fits", verdict(admissibility),
    ordinary != null && note(`These figures count the shocks that were set aside. Without them, the average miss is ${percent(ordinary)}.`),
    table([`Over ${figure(metrics.n)} values`, ""], rows));
}

function how({ statistics, method }) {
  if (statistics?.members) {
    const rows = statistics.members.slice(0, MEMBERS_SHOWN).map(({ description, weight }) => [capital(description), percent(100 * weight)]);
    return section("How it was made", note(plain(statistics.reason)), rows.length > 0 && table(["Model", "Weight"], rows));
  }
  const coefficients = statistics?.coefficients ?? statistics?.regression?.coefficients;
  const rows = coefficients?.map?.((item) => [item.name, figure(item.value), figure(item.standard_error), chance(item.p_value)]);
  return (rows || statistics?.model) && section(statistics.model ?? methodTitle(method), rows?.length > 0 && table(["Term", "Estimate", "Error", "p"], rows));
}

export function periodColumn(series, future, from = series.values.length) {
  const size = series.values.length;
  const stamps = series.timestamps?.slice(from).concat(future.timestamps ?? []);
  const values = stamps ?? Array.from({ length: size + future.values.length - from }, (_, at) => from + at + 1);
  return { title: stamps ? "Date" : "Period", values, as: (value, at) => (stamps ? periodLabel(series, from + at, future.timestamps) : figure(value)) };
}

function values(future, used) {
  const as = figuresLike(future.values);
  const bounds = future.intervals.flatMap(({ level, lower, upper }) => [{ title: `${level}% low`, values: lower, as }, { title: `${level}% high`, values: upper, as }]);
  return figureTable("The figures", `${used.id} forecast`, [periodColumn(used, future), { title: "Forecast", values: future.values, as: (value) => strong(as(value)) }, ...bounds]);
}

export const forecast = {
  name: "forecast",
  title: "Forecast",
  requests: (context) => ({
    together: context.hierarchy && everySeries(context),
    answer: !context.series.isGroup && forecastRequest(context, ["fitted", "statistics"]),
  }),
  render(answers, context) {
    const { future, used } = outcome(answers, context);
    return future ? [headline(future, used, answers.answer), mainChart(answers, context)] : note("This group could not be forecast.");
  },
  details(answers, context) {
    const [{ future, used, notices }, { answer, together }] = [outcome(answers, context), answers];
    return future && [
      notices.filter(({ code }) => code !== "drivers_assumed").map((item) => notice(item, context)),
      assumedDrivers(context, future.values.length),
      make("div", { class: "chips" }, stretchChips(context)),
      together && note("This forecast was adjusted so that the series and their groups add up."),
      columns(values(future, used), answer && make("div", { class: "stack" }, accuracy(answer, used), how(answer))),
      make("p", { class: "note keys" }, "Drag across the chart or pinch it to zoom. With the keyboard: + and − zoom, the arrows move, and 0 shows all."),
    ];
  },
};
