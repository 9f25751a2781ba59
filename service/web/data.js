// The data panel: pasted text or a file, how it was read, and the series picked.
import { call, Problem } from "./api.js";
import { byId, figure, make, note, warnings } from "./dom.js";
import { Form } from "./form.js";

const READ_OPTIONS = ["sheet", "header_row", "date_column", "id_columns", "value_columns", "delimiter", "decimal", "date_order", "encoding", "frequency", "aggregate", "missing_dates", "timezone", "common_origin"];
const DELIMITERS = { ",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "|": "bars" };

// Made-up monthly sales with a trend, a season, one gap and one typing slip.
function example() {
  const season = [0.82, 0.8, 0.94, 0.99, 1.05, 1.16, 1.24, 1.2, 1.03, 0.93, 0.86, 0.98];
  const rows = Array.from({ length: 72 }, (_, t) => {
    const noise = (((t * t * 7919 + t * 104729) % 101) - 50) / 1300;
    const value = Math.round((820 + 7 * t + 30 * Math.sin(t / 7)) * season[t % 12] * (1 + noise) * (t === 44 ? 1.6 : 1));
    return `${2019 + Math.floor(t / 12)}-${String((t % 12) + 1).padStart(2, "0")}\t${t === 27 ? "" : value}`;
  });
  return ["month\tExample sales", ...rows].join("\n");
}

function account(reading) {
  const named = (role, names) => names.length > 0 && `${role} in ${names.slice(0, 3).join(", ")}${names.length > 3 ? " …" : ""}`;
  const format = reading.format === "csv" ? `${reading.encoding} text${reading.delimiter ? ` with ${DELIMITERS[reading.delimiter] ?? reading.delimiter}` : ""}` : reading.format;
  const facts = [format, reading.sheet && `sheet ${reading.sheet}`, named("dates", reading.date_columns), named("names", reading.id_columns),
    named("values", reading.value_columns), reading.frequency && `by ${reading.frequency.replace("_", " ")}`, reading.decimal === "comma" && "decimal commas"];
  return note(`${figure(reading.series)} series from ${figure(reading.rows)} rows: ${facts.filter(Boolean).join("; ")}.`);
}

export function setUpData(parameters, onSeries) {
  let source, contents, pending, timer;
  const options = new Form(byId("read-options"), "", soon);
  const schemas = Object.fromEntries(parameters.map(({ name, schema, description }) => [name, { ...schema, description }]));
  options.build(schemas, READ_OPTIONS);

  function pick() {
    const series = contents.series[byId("series").value];
    byId("reading").replaceChildren(account(contents.reading), ...warnings([...contents.reading.warnings, ...series.warnings]));
    byId("data-error").textContent = series.error ?? "";
    onSeries(series.error ? null : series);
  }

  async function load() {
    pending?.abort();
    pending = new AbortController();
    try {
      contents = await call(`v1/table/read?${new URLSearchParams(options.values)}`, source, pending.signal);
    } catch (problem) {
      if (problem.name === "AbortError") return;
      if (!(problem instanceof Problem)) throw problem;
      byId("data-error").textContent = options.mark(problem.errors) ? "The data could not be read. See the option below." : problem.message;
      byId("reading").replaceChildren();
      byId("series-field").hidden = true;
      return onSeries(null);
    }
    options.mark([]);
    byId("series").replaceChildren();
    contents.series.forEach(({ id }, at) => byId("series").append(make("option", { value: at }, id)));
    byId("series-field").hidden = contents.series.length < 2;
    pick();
  }

  function soon() {
    clearTimeout(timer);
    timer = setTimeout(load, 250);
  }

  function useFile(file) {
    if (!file) return;
    source = file;
    byId("paste").value = "";
    options.build(schemas, READ_OPTIONS);
    load();
  }

  function useText(text) {
    source = new Blob([text]);
    byId("file").value = "";
    soon();
  }

  byId("series").addEventListener("change", pick);
  byId("file").addEventListener("change", ({ target }) => useFile(target.files[0]));
  byId("paste").addEventListener("input", ({ target }) => useText(target.value));
  byId("paste").addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text");
    // Whole cells replace what is there. A text box is too slow to show a very long column.
    if (!text.trim().includes("\n")) return;
    event.preventDefault();
    event.target.value = text.length < 100000 ? text : "";
    event.target.placeholder = text.length < 100000 ? "" : "Pasted, but too long to show.";
    useText(text);
  });
  addEventListener("dragover", (event) => { event.preventDefault(); document.body.classList.add("dragging"); });
  addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  addEventListener("drop", (event) => {
    document.body.classList.remove("dragging");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    byId("file").files = event.dataTransfer.files;
    useFile(event.dataTransfer.files[0]);
  });
  byId("paste").value = example();
  source = new Blob([example()]);
  return load();
}
