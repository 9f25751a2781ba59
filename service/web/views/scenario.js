// Another future for the drivers, beside the planned one.
import { button, make, note, tiles } from "../dom.js";
import { fieldProblem, parseNumber } from "../fields.js";
import { forecastChart, zoomKeyOf } from "../forecast-chart.js";
import { figure, percent, periodLabel, signed, steps, sum } from "../format.js";
import { asUsed, futureOf, horizonOf } from "../requests.js";
import { change, state } from "../state.js";
import { saveButton, table } from "../tables.js";
import { assumedDrivers, periodColumn } from "./forecast.js";

const driversOf = ({ series, method }) => (method.takes_regressors ? series.drivers : []);
// What was typed for one driver of one series, by step.
const editsOf = (series, driver) => state.data.scenarios.find(({ id, name }) => id === series.id && name === driver.name)?.texts ?? {};

function write(series, driver, texts, typed) {
  const others = state.data.scenarios.filter(({ id, name }) => id !== series.id || name !== driver.name);
  change(() => { state.data.scenarios = [...others, { id: series.id, name: driver.name, texts }]; }, { typed });
}

function editedFuture(series, driver, horizon) {
  const edits = editsOf(series, driver);
  const future = futureOf(driver, horizon).map((planned, step) => (edits[step]?.trim() ? (driver.labels ? edits[step] : parseNumber(edits[step])) : planned));
  if (future.some(Number.isNaN)) throw fieldProblem("/scenarios", `Type numbers for '${driver.name}' in the scenario, such as 0.5.`);
  return future;
}

export function scenarios(context) {
  const horizon = horizonOf(context);
  const regressors = driversOf(context).flatMap((driver) => {
    const [future, planned] = [editedFuture(context.series, driver, horizon), futureOf(driver, horizon)];
    return future.some((value, step) => value !== planned[step]) ? [{ name: driver.name, [driver.labels ? "future_labels" : "future"]: future }] : [];
  });
  return regressors.length ? [{ name: "scenario", regressors }] : undefined;
}

export function scenarioOutcome({ answer }, context) {
  if (!driversOf(context).length) return null;
  const [used, base, other] = [asUsed(context.series, answer), answer.forecast, answer.scenarios?.[0]?.forecast];
  const [planned, changed] = [sum(base.values), other && sum(other.values)];
  const saved = () => [["Period", "As planned", "Scenario"], ...periodColumn(used, base).values.map((when, step) => [when, base.values[step], other.values[step]])];
  return [
    make("div", { class: "row spread" }, make("h2", {}, "What if"), other && saveButton(`${used.id} scenario`, saved)),
    assumedDrivers(context, base.values.length),
    tiles(
      ["As planned", figure(planned), `over ${steps(base.values.length, used.frequency)}`],
      ["Scenario", figure(changed), other ? "with your changes" : "Change a driver below"],
      ["Difference", other ? signed(changed - planned) : "–", other && planned > 0 && signed(100 * (changed / planned - 1), percent)],
    ),
    forecastChart("The plan and the scenario", used, { ...base, intervals: [] }, {
      name: "As planned", height: 220, zoomKey: zoomKeyOf("scenario", used), recent: Math.max(used.values.length - Math.max(base.values.length, 12), 0),
      others: other ? [{ label: "Scenario", values: other.values, tone: "fitted", width: 2.4, dash: [6, 3] }] : [],
    }),
  ];
}

function cell(driver, label, planned, text, onEdit) {
  const attributes = { "aria-label": `${driver.name}, ${label}`, class: text && "edited" };
  const edited = ({ target }) => {
    target.classList.toggle("edited", target.value !== "");
    onEdit(target.value, !driver.labels);
  };
  if (!driver.labels) return make("input", { ...attributes, value: text, placeholder: planned, inputmode: "decimal", autocomplete: "off", oninput: edited });
  return make("select", { ...attributes, onchange: edited }, make("option", { value: "" }, planned), [...new Set(driver.labels)].map((name) => make("option", { value: name, selected: name === text }, name)));
}

export const scenarioKey = ({ answer }, context) => [driversOf(context).length, answer.forecast.values.length, answer.forecast.timestamps?.at(-1)];

export function scenarioEditor({ answer }, context) {
  const [{ series }, drivers, { values, timestamps }] = [context, driversOf(context), answer.forecast];
  if (!drivers.length) return null;
  const [holder, plans] = [make("div", { class: "plan" }), drivers.map((driver) => futureOf(driver, values.length))];
  const grid = () => table(["Period", ...drivers.map(({ name }) => name)], values.map((_, step) => {
    const label = periodLabel(series, series.values.length + step, timestamps);
    return [label, ...drivers.map((driver, at) => cell(driver, label, plans[at][step], editsOf(series, driver)[step], (text, typed) => write(series, driver, { ...editsOf(series, driver), [step]: text }, typed)))];
  }), { numericFrom: Infinity });
  const setAll = (driver, text, typed) => {
    write(series, driver, text ? Object.fromEntries(values.map((_, step) => [step, text])) : {}, typed);
    holder.replaceChildren(grid());
  };
  const throughout = () => drivers.map((driver) => make("label", { class: "field" }, `${driver.name} throughout`, cell(driver, "every period", "as planned", "", (text, typed) => setAll(driver, text, typed))));
  const top = make("div", { class: "fields inline" });
  const clear = button("Back to the plan", () => {
    for (const driver of drivers) setAll(driver, "", false);
    top.replaceChildren(...throughout(), clear);
    clear.focus();
  });
  top.append(...throughout(), clear);
  holder.append(grid());
  return [top, note("Or change single periods. Grey figures are the plan."), holder];
}
