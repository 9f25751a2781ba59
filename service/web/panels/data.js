// The Data panel: pasted text or a file, and the account of how it was read.
import { byId, fill, fillOnce, link, make, note, say } from "../dom.js";
import { EXAMPLES } from "../examples.js";
import { controls } from "../fields.js";
import { counted, listed } from "../format.js";
import { READING } from "../forms.js";
import { contentOf, newSource, restore, store } from "../sources.js";
import { change, go, startAfresh, state } from "../state.js";
import { driverOffer } from "../views/columns.js";
import { stepWords, warnings } from "../wording.js";

// A text box is too slow to show a very long column.
const LONGEST_SHOWN = 100000;
const NAMES_SHOWN = 3;
const box = byId("paste");
let [replaced, overwriting] = [null, false];

function replaceData(given, how) {
  const isMissing = state.source && !contentOf(state.source);
  if (state.source && state.source.kind !== "example" && !isMissing && contentOf(state.source).blob.size) replaced = structuredClone(state);
  const source = newSource({ ...given, spare: replaced?.source });
  if (isMissing && source.name === state.source.name) change(() => { state.source = source; });
  else startAfresh(source, how);
}

function undo() {
  const earlier = replaced;
  replaced = null;
  store(earlier.source);
  change(() => Object.assign(state, earlier));
}

function useExample(name) {
  const { text, roles = null } = EXAMPLES[name]();
  replaceData({ text, kind: "example" });
  change(() => { state.data.roles = roles; });
}

function edited() {
  if (overwriting || !box.value.trim()) return replaceData({ text: box.value }, { typed: true });
  change(() => { state.source = newSource({ text: box.value, origin: state.source.origin, spare: replaced?.source }); }, { typed: true });
}

const selectsAll = () => !(box.value.slice(0, box.selectionStart) + box.value.slice(box.selectionEnd)).trim();

// Rows like those in the box are added to it. Anything else is other data.
function continuesTable(text) {
  const [first, last] = [text.trim().split("\n")[0], box.value.trim().split("\n").at(-1)];
  const shapeOf = (line) => line.split(/[\t;]/).length;
  const isHeader = !first.split(/[\t;,]/).some((cell) => /^[^\p{L}]*\d[^\p{L}]*$/u.test(cell));
  const atEnd = !box.value.slice(box.selectionEnd).trim();
  return !selectsAll() && !isHeader && shapeOf(first) >= shapeOf(last) && shapeOf(first) <= shapeOf(box.value.split("\n")[0]) && (atEnd || state.source.kind !== "example");
}

function pasted(event) {
  const text = event.clipboardData.getData("text").replaceAll("\r\n", "\n");
  const isRows = text.trim().includes("\n");
  if (!isRows && !text.includes("\t")) return;
  if (continuesTable(text) && text.length < LONGEST_SHOWN) {
    const [before, after] = [box.value.slice(0, box.selectionStart), box.value.slice(box.selectionEnd)];
    event.preventDefault();
    // Unlike setting the value, this can be undone with the keyboard.
    document.execCommand("insertText", false, `${/(^|\n)$/.test(before) ? "" : "\n"}${text}${text.endsWith("\n") || /^(\n|$)/.test(after) ? "" : "\n"}`);
  } else if (isRows) {
    event.preventDefault();
    replaceData({ text });
  }
}

function account({ reading, series }) {
  const named = (label, names) => names.length > 0 && [label, listed(names.length > NAMES_SHOWN ? [...names.slice(0, NAMES_SHOWN), `${names.length - NAMES_SHOWN} more`] : names)];
  const facts = reading.layout === "single" ? [] : [named("Keys", reading.id_columns), reading.layout !== "across" && named("Values", reading.value_columns)];
  return [
    note(make("strong", {}, counted(series.length, "series", "series")), ` from ${counted(reading.rows, "row")}`, reading.frequency ? `, by ${stepWords(reading.frequency)}` : !reading.date_columns.length && ", with no dates",
      reading.decimal === "comma" && ", with decimal commas", ". ", link("Check columns", () => go({ view: "columns" }))),
    [...facts, named("Drivers", reading.regressor_columns)].filter(Boolean).map(([label, names]) => make("p", { class: "note fact" }, `${label}: ${names}`)),
    driverOffer({ reading, series }),
    warnings(reading.warnings),
  ];
}

function sheetPicker(sheets) {
  const pick = ({ target }) => change(() => {
    state.data.reading.sheet = target.value;
    Object.assign(state.data, { roles: null, named: {} });
  });
  return sheets.length > 1 && [make("label", { for: "sheet" }, "Sheet"),
    make("select", { id: "sheet", onchange: pick }, make("option", { value: "" }, "auto"), sheets.map((name) => make("option", { value: name }, name)))];
}

export function showData({ contents, reading, readSerial, isReading }) {
  const [content, { source }] = [contentOf(state.source), state];
  const text = content?.text?.length < LONGEST_SHOWN ? content.text : "";
  if (box.value !== text) box.value = text;
  box.placeholder = content?.text?.length >= LONGEST_SHOWN ? "Pasted, but too long to show." : "";
  say(byId("file-name"), source.name ?? "");
  byId("undo").hidden = !replaced;
  fillOnce(byId("reading"), [readSerial, Boolean(contents), isReading], () => (contents ? account(contents) : isReading && make("p", { class: "note working" }, "Reading…")));
  fillOnce(byId("sheet-field"), reading?.sheets ?? [], () => sheetPicker(reading?.sheets ?? []));
  if (!byId("sheet")) return;
  say(byId("sheet").options[0], contents?.reading.sheet && !state.data.reading.sheet ? `${contents.reading.sheet} (auto)` : "auto");
  byId("sheet").value = state.data.reading.sheet ?? "";
}

export async function setUpData() {
  fill(byId("read-options"), controls(READING));
  fill(byId("examples"), make("option", { value: "" }, "Examples"), Object.keys(EXAMPLES).map((name) => make("option", {}, name)));
  byId("examples").addEventListener("change", ({ target }) => {
    useExample(target.value);
    target.value = "";
  });
  byId("undo").addEventListener("click", undo);
  byId("choose").addEventListener("click", () => byId("file").click());
  byId("file").addEventListener("change", ({ target }) => {
    if (target.files[0]) replaceData({ file: target.files[0] });
    // Emptied, so that choosing the same file again reads it again.
    target.value = "";
  });
  box.addEventListener("beforeinput", () => { overwriting = selectsAll(); });
  box.addEventListener("input", edited);
  box.addEventListener("paste", pasted);
  addEventListener("dragover", (event) => { event.preventDefault(); document.body.classList.add("dragging"); });
  addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  addEventListener("drop", (event) => {
    document.body.classList.remove("dragging");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    replaceData({ file: event.dataTransfer.files[0] });
  });
  if (box.value) replaceData({ text: box.value });
  else if (state.source) await restore(state.source);
  else useExample("Monthly sales");
}
