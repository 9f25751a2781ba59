// From the state to what is sent. One series goes as JSON; all of them go as the user's own table.
import { valuesOf } from "./fields.js";
import { ADMISSIBILITY, HORIZON, LEVELS, NAMED_COLUMNS, OUTCOME, paramsForm, READING, SEASON, ZEROS } from "./forms.js";
import { state } from "./state.js";

const USUAL_HORIZONS = { hour: 48, day: 28, working_day: 20, week: 13, quarter: 8, year: 5 };
const USUAL_HORIZON = 12;
const LONGEST_USUAL_HORIZON = 400;
const ENOUGH_TO_INFER_A_STEP = 20;
const NO_PARTS = { fitted: false, residuals: false, components: false, statistics: false, residual_checks: false };
const unlessEmpty = (list) => (list.length ? list : undefined);

function roleOptions() {
  const { roles } = state.data;
  if (!roles) return {};
  const having = (role) => roles.filter((item) => item.role === role).map(({ column }) => column);
  const [dates, acrossLayout] = [having("date"), roles.some(({ role }) => role === "period")];
  if (acrossLayout) return { id_columns: unlessEmpty(having("id")) ?? "none" };
  // Dates that are split over several columns are found by the service.
  return { date_column: dates.length > 1 ? undefined : dates[0] ?? "none", id_columns: unlessEmpty(having("id")) ?? "none", value_columns: having("value"), regressor_columns: having("regressor") };
}

const namedColumns = () => Object.fromEntries(Object.entries(valuesOf(NAMED_COLUMNS)).map(([option, text]) => [option, text.split(/\s*[,;]\s*/).filter(Boolean)]));
const readOptions = () => ({ sheet: state.data.reading.sheet || undefined, ...valuesOf(READING), ...roleOptions(), ...namedColumns() });
export const readRequest = () => ({ path: "v1/table/read", query: readOptions(), source: state.source });
export const plannedSteps = (series) => Math.min(...series.drivers.map((driver) => (driver.future ?? driver.future_labels).length));

// As far as the drivers are planned, or else a span that suits the time step.
export function usualHorizon({ series: [first], reading }) {
  const planned = first?.drivers.length ? plannedSteps(first) : 0;
  return planned ? Math.min(planned, LONGEST_USUAL_HORIZON) : USUAL_HORIZONS[reading.frequency] ?? USUAL_HORIZON;
}

export const horizonOf = ({ contents }) => valuesOf(HORIZON).horizon ?? usualHorizon(contents);
export const paramsOf = (method) => valuesOf(paramsForm(method));
export const stretchesFor = (kind, series) => state.data[kind].filter(({ id }) => id == null || id === series.id);
const bare = (stretches) => unlessEmpty(stretches.map(({ id, ...stretch }) => stretch));

function occasions({ method, contents }) {
  const usable = method.takes_regressors && contents.reading.frequency;
  return usable ? { holidays: state.data.holidays.join(",") || undefined, events: unlessEmpty(state.data.events) } : {};
}

export function futureOf(driver, horizon) {
  const planned = driver.future ?? driver.future_labels;
  return Array.from({ length: Math.min(horizon, 1e5) }, (_, step) => planned[step] ?? driver.usual_label ?? driver.usual);
}

// The series, with what the user has said about its history. `rows` picks the periods to send.
export function seriesBody({ series, contents }, rows = (column) => column) {
  // A stated step would fill in the days or hours that a calendar skips.
  const statesStep = state.data.reading.frequency || series.values.length < ENOUGH_TO_INFER_A_STEP || !/^(day|hour|minute|PT)/.test(series.frequency);
  const dates = series.timestamps && {
    timestamps: rows(series.timestamps), frequency: statesStep ? series.frequency : undefined, timezone: contents.reading.timezone ?? undefined, exclude: bare(stretchesFor("exclude", series)),
  };
  return { values: rows(series.values), ...dates, ...valuesOf(SEASON), ...valuesOf(ZEROS) };
}

// All that a forecast and a backtest share.
export function modelBody(context) {
  const { series, method } = context;
  const [horizon, known] = [horizonOf(context), series.timestamps ? occasions(context) : {}];
  // Holidays that never have a row are skipped, but only if they are sent without one.
  const skipsGaps = known.holidays && series.frequency === "working_day";
  const rows = (column) => (skipsGaps ? column.filter((_, at) => series.values[at] != null || at === column.length - 1) : column);
  const regressors = (method.takes_regressors ? series.drivers : []).map((driver) => (driver.labels
    ? { name: driver.name, labels: rows(driver.labels), future_labels: futureOf(driver, horizon) }
    : { name: driver.name, values: rows(driver.values), future: futureOf(driver, horizon) }));
  return { horizon, ...seriesBody(context, rows), ...known, keep: bare(stretchesFor("keep", series)), regressors: unlessEmpty(regressors), ...valuesOf(LEVELS), ...valuesOf(OUTCOME) };
}

// `parts` names what the answer should hold beside the forecast.
export function forecastRequest(context, parts = [], more = {}) {
  const include = Object.fromEntries(Object.entries(NO_PARTS).filter(([name]) => !parts.includes(name)));
  return { path: context.method.path.slice(1), body: { ...modelBody(context), ...valuesOf(ADMISSIBILITY), params: paramsOf(context.method), ...more, include } };
}

function stretchOptions({ contents }) {
  const owners = new Set([...state.data.exclude, ...state.data.keep].map(({ id }) => id));
  const of = (id) => Object.fromEntries(["exclude", "keep"].map((kind) => [kind, bare(state.data[kind].filter((item) => item.id === id))]));
  return { ...of(null), for_series: contents.series.filter(({ id }) => owners.has(id)).map(({ id }) => ({ id, ...of(id) })) };
}

// The other roles are pinned, or the drivers' columns would be taken for values.
function withoutDrivers({ layout, id_columns: keys, value_columns: values }) {
  return { regressor_columns: undefined, ...(layout !== "across" && !state.data.roles && { id_columns: unlessEmpty(keys) ?? "none", value_columns: values }) };
}

export function tableRequest(context, more, path = "v1/table") {
  const { method, hierarchy, contents } = context;
  const [params, hasDrivers] = [paramsOf(method), contents.reading.regressor_columns.length > 0];
  const drivers = method.takes_regressors ? { assume_drivers: hasDrivers || undefined } : hasDrivers && withoutDrivers(contents.reading);
  const query = {
    horizon: horizonOf(context), method: method.name, params: Object.keys(params).length ? params : undefined, ...readOptions(), ...drivers,
    ...valuesOf(SEASON), ...valuesOf(ZEROS), ...occasions(context), ...stretchOptions(context), ...valuesOf(LEVELS), ...valuesOf(OUTCOME), ...valuesOf(ADMISSIBILITY),
    hierarchy: hierarchy ? JSON.stringify([hierarchy.chain]) : undefined, ...more,
  };
  return { path, query, source: state.source };
}

export const everySeries = (context, more) => tableRequest(context, { ...more, format: "ndjson" });

// The series that an answer's indices refer to.
export const asUsed = (series, answer) => (answer.series && answer.series.values.length !== series.values.length ? { ...series, ...answer.series } : series);
