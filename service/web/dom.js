// Everything is built from nodes, never from markup, so a name from a file is always text.
export const byId = (id) => document.getElementById(id);

export function make(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export function figure(value, digits = 4) {
  if (value == null) return "–";
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e12)) return value.toExponential(digits - 2);
  return value.toLocaleString("en", size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
}

export const percent = (value) => (value == null ? "–" : `${figure(value, 3)}%`);
export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
export const note = (text) => make("p", { class: "note" }, text);
export const warnings = (list) => list.map(({ message }) => make("p", { class: "warning" }, message));
export const section = (title, ...children) => make("div", {}, make("h3", {}, title), ...children);
export const columns = (...children) => make("div", { class: "columns" }, ...children);

const MOST_ROWS = 500;

export function table(head, rows, { numericFrom = 1, numericTo = Infinity, whole = false } = {}) {
  const line = (tag, cells) =>
    make("tr", {}, cells.map((cell, at) => make(tag, { class: at >= numericFrom && at < numericTo && "number" }, cell)));
  const body = make("tbody", {}, rows.slice(0, MOST_ROWS).map((cells) => line("td", cells)));
  const more = rows.length > MOST_ROWS && note(`The first ${MOST_ROWS} of ${figure(rows.length)}.`);
  return make("div", { class: whole ? "scroll whole" : "scroll" }, make("table", {}, make("thead", {}, line("th", head)), body), more);
}
