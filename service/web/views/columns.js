// The top of the table as it was read, where each column is given its role.
import { button, byId, link, make, note, section } from "../dom.js";
import { controls } from "../fields.js";
import { counted, figure, listed } from "../format.js";
import { NAMED_COLUMNS } from "../forms.js";
import { change, state } from "../state.js";
import { table } from "../tables.js";
import { plain, warning } from "../wording.js";

const ROLES = { date: "Date", id: "Key", value: "Value", regressor: "Driver", ignored: "Not used" };
const MEANINGS = { id: "names a series, such as a product", value: "is forecast", regressor: "is known ahead and moves the values, such as a price or a promotion" };
// The service describes no more than this many.
const MOST_COLUMNS = 200;
const DRIVER_NAME = /promo|price|discount|campaign|holiday/i;
const MOST_DRIVERS_OFFERED = 4;

function rolesOf({ columns, header_row: header, layout }) {
  const isUnique = (name) => header && name && columns.filter((other) => other.name === name).length === 1;
  const chosen = Object.values(state.data.named).some(Boolean) ? null : state.data.roles;
  return columns.map(({ name, number, role }, at) => ({
    column: isUnique(name) ? name : String(number),
    role: chosen?.[at]?.role ?? (layout === "across" && ["value", "date"].includes(role) ? "period" : role),
  }));
}

function assign(reading, at, role) {
  const others = (item) => (role === "date" && item.role === "date" ? { ...item, role: "ignored" } : item);
  const roles = rolesOf(reading).map((item, k) => (k === at ? { ...item, role } : others(item)));
  const driverRows = reading.layout === "across" ? { regressor_columns: state.data.named.regressor_columns } : {};
  change(() => Object.assign(state.data, { roles, named: driverRows }));
}

function likelyDrivers({ reading, series }) {
  const names = reading.value_columns;
  if (state.data.roles || Object.values(state.data.named).some(Boolean) || reading.layout === "across" || reading.columns.length >= MOST_COLUMNS) return [];
  const isSwitch = (name) => {
    const own = series.filter(({ id, keys }) => (keys?.variable ?? id) === name);
    return own.some(({ values }) => values.includes(1)) && own.every(({ values }) => values.every((value) => !value || value === 1));
  };
  const likely = names.filter((name) => DRIVER_NAME.test(name) || isSwitch(name));
  return likely.length < names.length && likely.length <= MOST_DRIVERS_OFFERED ? likely : [];
}

// Left alone, a column of promotions or prices is forecast as though it were sales.
export function driverOffer(contents) {
  const [{ reading }, names] = [contents, likelyDrivers(contents)];
  const accept = () => {
    change(() => { state.data.roles = rolesOf(reading).map((item, at) => (names.includes(reading.columns[at].name) ? { ...item, role: "regressor" } : item)); });
    byId("data").focus();
  };
  const [verb, noun] = names.length > 1 ? ["look", "drivers"] : ["looks", "a driver"];
  return names.length > 0 && warning(make("span", {}, `${listed(names.map((name) => `“${name}”`))} ${verb} like ${noun}, not something to forecast.`), button(`Use as ${noun}`, accept));
}

function picker(reading, roles, at) {
  const [{ role }, { name }, across] = [roles[at], reading.columns[at], reading.layout === "across"];
  if (role === "period") return note("Period");
  const offered = Object.entries(ROLES).filter(([value]) => !across || ["id", "ignored", role].includes(value));
  const attributes = { id: `role-${at}`, "aria-label": `Role of ${name}`, disabled: !across && reading.columns.length >= MOST_COLUMNS, onchange: ({ target }) => assign(reading, at, target.value) };
  return make("select", attributes, offered.map(([value, text]) => make("option", { value, selected: value === role }, text)));
}

function preview(reading) {
  const roles = rolesOf(reading);
  const classOf = (at) => `role-${roles[at].role}`;
  return make("div", { class: "scroll preview" }, make("table", {},
    make("thead", {}, make("tr", {}, make("th", {}, "Row"), reading.columns.map(({ name }, at) => make("th", { class: classOf(at) }, make("strong", {}, name), picker(reading, roles, at))))),
    make("tbody", {}, reading.first_rows.map(({ row: number, cells, skipped }) =>
      make("tr", { class: skipped && "skipped", title: skipped }, make("th", {}, number), cells.map((cell, at) => make("td", { class: classOf(at) }, cell)))))));
}

function forget() {
  change(() => { state.data.roles = null; });
  byId("view").focus();
}

export const columnRoles = {
  name: "columns",
  title: "Columns",
  whole: "The table as read",
  needsNoAnswer: true,
  controlsKey: ({ reading }) => Boolean(reading),
  controls: ({ reading }) => make("details", { open: !reading || Object.values(state.data.named).some(Boolean) }, make("summary", {}, "Name the columns instead"),
    note("By name or by number from 1, with commas between them. Where the periods run across the columns, a driver is the name of a row."),
    make("div", { class: "fields inline" }, controls(NAMED_COLUMNS))),
  requests: () => ({}),
  render: (_, { reading }) => [
    make("ul", { class: "meanings" }, Object.entries(MEANINGS).map(([role, meaning]) => make("li", { class: `role-${role}` }, make("strong", {}, `A ${ROLES[role].toLowerCase()}`), ` ${meaning}.`))),
    preview(reading),
    note(`The first ${counted(reading.first_rows.length, "row")}. Rows at the end with no value give the drivers' future. `, state.data.roles && link("Undo my choices", forget)),
  ],
  details: (_, { reading }) => [
    reading.ignored_columns.length > 0 && section("Columns not used", table(["Column", "Why"], reading.ignored_columns.map(({ name, reason }) => [name, plain(reason)]), { numericFrom: 2 })),
    reading.skipped_row_count > 0 && section(`${counted(reading.skipped_row_count, "row")} not used`, table(["Row", "Why"], reading.skipped_rows.map((item) => [figure(item.row), plain(item.reason)]), { numericFrom: 2 })),
  ],
};
