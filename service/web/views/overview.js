// Every series at a glance, with those that need a look first.
import { button, byId, empty, link, make, note, shape, tiles } from "../dom.js";
import { controls } from "../fields.js";
import { counted, figure, percent, signed, steps, sum } from "../format.js";
import { viewForm } from "../forms.js";
import { keyNames, withHistory } from "../groups.js";
import { seriesKey } from "../panels/navigation.js";
import { everySeries } from "../requests.js";
import { change, go, state, viewOptions } from "../state.js";
import { pager } from "../tables.js";
import { plain } from "../wording.js";

const PAGE_ROWS = 50;
const [SPARK_WIDTH, SPARK_HEIGHT, SPARK_POINTS] = [140, 32, 140];
const REASONS = {
  failed: "No forecast", recent_shock: "Recent shock", recent_shift: "Recent shift", far_from_last_year: "Far from last year", poor_backtest: "Poor backtest",
  outliers_set_aside: "Outliers set aside", period_detected: "Season detected", regressor_dropped: "Driver not used", regressor_out_of_range: "Driver out of range",
};
const collator = new Intl.Collator("en", { numeric: true });
const ORDERS = {
  attention: (a, b) => a.rank - b.rank || b.notices.length - a.notices.length || (b.total ?? 0) - (a.total ?? 0),
  total: (a, b) => (b.total ?? -Infinity) - (a.total ?? -Infinity),
  growth: (a, b) => (b.growth ?? -Infinity) - (a.growth ?? -Infinity),
  fall: (a, b) => (a.growth ?? Infinity) - (b.growth ?? Infinity),
  name: (a, b) => collator.compare(a.node.id, b.node.id),
};
const UNRANKED = 1e9;
const edit = (values) => change(() => { state.data.views.overview = { ...viewOptions("overview"), ...values }; });
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function sparkline(history, future) {
  const past = history.slice(-Math.max(3 * future.length, 24));
  const all = [...past, ...future];
  const known = all.filter((value) => value != null);
  const [low, high] = [known.reduce((a, b) => Math.min(a, b), Infinity), known.reduce((a, b) => Math.max(a, b), -Infinity)];
  const stride = Math.ceil(all.length / SPARK_POINTS);
  const point = (value, at) => `${((SPARK_WIDTH * at) / (all.length - 1 || 1)).toFixed(1)},${(SPARK_HEIGHT - 2 - (SPARK_HEIGHT - 4) * (high > low ? (value - low) / (high - low) : 0.5)).toFixed(1)}`;
  const line = (from, to, kind) => shape("polyline", { class: kind, points: all.slice(from, to).flatMap((value, k) => (value == null || k % stride ? [] : point(value, from + k))).join(" ") });
  return shape("svg", { class: "spark", viewBox: `0 0 ${SPARK_WIDTH} ${SPARK_HEIGHT}`, "aria-hidden": true }, line(0, past.length, "past"), line(Math.max(past.length - 1, 0), all.length, "future"));
}

function entriesOf({ results, summary }, nodes) {
  const byKey = new Map(nodes.map((node) => [seriesKey(node), node]));
  const attention = new Map(summary?.attention.map(({ id, reasons }, rank) => [id, { rank, reasons }]));
  const entries = new Map();
  for (const result of results) {
    const node = byKey.get(seriesKey({ id: result.id, isGroup: result.is_group }));
    if (!node) continue;
    const future = result.forecast?.values ?? [];
    const [before, total] = [withHistory(node).values.slice(-future.length), result.forecast ? sum(future) : null];
    const { rank = result.error ? -1 : UNRANKED, reasons = result.error ? [{ code: "failed", message: result.error.detail }] : [] } = attention.get(result.id) ?? {};
    const notices = result.warnings.filter(({ code }, at) => ![...reasons, ...result.warnings.slice(0, at)].some((other) => other.code === code));
    const growth = before.length === future.length && !before.includes(null) && sum(before) > 0 ? 100 * (total / sum(before) - 1) : null;
    entries.set(node, { node, future, total, growth, rank, reasons, notices });
  }
  // A closed group shows how many of its members need a look.
  for (const entry of entries.values()) {
    const flagged = entry.node.members?.map((member) => entries.get(member)).filter((member) => member?.reasons.length) ?? [];
    Object.assign(entry, { flagged: flagged.length, rank: flagged.reduce((least, { rank }) => Math.min(least, rank), entry.rank) });
  }
  return entries;
}

function treeRows(node, entries, order, open, depth = 0) {
  const isOpen = node.isGroup && open.includes(node.id) !== (depth === 0);
  const children = isOpen ? node.children.map((child) => entries.get(child)).filter(Boolean).sort(order) : [];
  return [{ ...entries.get(node), depth, isOpen }, ...children.flatMap((child) => treeRows(child.node, entries, order, open, depth + 1))];
}

function remarks({ reasons, notices, flagged, node }) {
  const badge = (kind) => ({ code, message }) => make("span", { class: `badge ${code === "failed" ? "bad" : kind}`, title: plain(message, node.frequency) }, REASONS[code] ?? code.replaceAll("_", " "));
  return [
    reasons.map(badge("alert")), flagged > 0 && make("span", { class: "badge alert" }, `${figure(flagged)} to look at`), notices.map(badge("")),
    reasons.length > 0 && make("p", { class: "note" }, plain(reasons[0].message, node.frequency)),
  ];
}

function line(entry, { hierarchy }) {
  const { node, depth, isOpen, future, total, growth } = entry;
  const { open = [] } = viewOptions("overview");
  const name = depth === undefined ? node.label ?? node.id : node.name ?? node.keys[hierarchy.chain.at(-1)];
  const toggle = () => edit({ open: open.includes(node.id) ? open.filter((id) => id !== node.id) : [...open, node.id] });
  const show = () => {
    go({ view: "forecast", series: seriesKey(node) });
    byId("tab-forecast").focus();
  };
  return make("tr", { class: node.isGroup && "group" },
    make("th", { scope: "row" }, make("div", { class: depth === undefined ? "name" : "name nested", style: { "--depth": depth ?? 0 } },
      node.isGroup && depth !== undefined && button("›", toggle, { class: "twist", "aria-expanded": isOpen, "aria-label": `Members of ${node.label}` }), link(name, show))),
    make("td", { class: "picture", onclick: show }, sparkline(node.values, future)),
    make("td", { class: "number total" }, figure(total)),
    make("td", { class: "number growth" }, signed(growth, percent)),
    make("td", { class: "remarks" }, remarks(entry)));
}

function headline(entries, { summary }, { contents }) {
  const own = [...entries.values()].filter(({ node }) => !node.isGroup);
  const horizon = own.find(({ future }) => future.length)?.future.length;
  const needy = own.filter(({ reasons }) => reasons.length).length;
  return tiles(
    ["Series forecast", summary ? figure(summary.series - summary.failed) : "…", summary?.failed > 0 ? `${figure(summary.failed)} could not be` : summary?.groups > 0 && `in ${counted(summary.groups, "group")}`],
    // Columns side by side may be in different units, and then their sum means nothing.
    contents.reading.value_columns.length <= 1 || contents.reading.layout === "across"
      ? [horizon ? `Sum of ${steps(horizon, contents.reading.frequency)}` : "Sum", summary ? figure(sum(own.map(({ total }) => total))) : "…"] : null,
    ["Need a look", summary ? figure(needy) : "…", summary?.attention.length >= PAGE_ROWS && "the most pressing"],
  );
}

function form({ contents }) {
  const names = keyNames(contents);
  return viewForm("overview", [
    { name: "find", label: "Find", blank: "Part of a name" },
    { name: "order", label: "Sort by", blank: "Needs a look", choices: [["total", "Largest"], ["growth", "Growing most"], ["fall", "Falling most"], ["name", "Name"]] },
    ...(names.length ? [{ name: "group", label: "Add up", blank: "No groups", choices: names.map((name) => [name, names.length > 1 ? `By ${name}` : "To a total"]) }] : []),
  ]);
}

export const overview = {
  name: "overview",
  title: "Overview",
  whole: "All series",
  streams: true,
  controls: (context) => make("div", { class: "fields inline" }, controls(form(context))),
  requests: (context) => ({ every: everySeries(context) }),
  render({ every }, context) {
    if (!every.results.length) return null;
    const { find = "", order, open = [], page = 0, pageOf, group } = viewOptions("overview");
    const [entries, words, sorter] = [entriesOf(every, context.nodes), folded(find).split(/\s+/).filter(Boolean), ORDERS[order || "attention"]];
    const root = !words.length && entries.has(context.hierarchy?.root) && context.hierarchy.root;
    const matches = ({ node }) => !words.length || words.every((word) => folded(node.label ?? node.id).includes(word));
    const rows = root ? treeRows(root, entries, sorter, open) : [...entries.values()].filter(matches).sort(sorter);
    const listing = JSON.stringify([find, order, group]);
    const at = pageOf === listing && page * PAGE_ROWS < rows.length ? page : 0;
    const head = [["Series"], ["History and forecast"], ["Forecast sum", "number"], ["Change", "number", "Against as many periods just before"], ["Notes"]];
    return [
      headline(entries, every, context),
      rows.length ? make("table", { class: "overview" },
        make("thead", {}, make("tr", {}, head.map(([text, kind, title]) => make("th", { class: kind, title }, text)))),
        make("tbody", {}, rows.slice(at * PAGE_ROWS, (at + 1) * PAGE_ROWS).map((entry) => line(entry, context))))
        : empty("Nothing found", note(`No name holds “${find}”.`)),
      pager(at, PAGE_ROWS, rows.length, (to) => {
        edit({ page: to, pageOf: listing });
        byId("results").scrollIntoView();
      }),
    ];
  },
};
