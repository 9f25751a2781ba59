// Controls generated from JSON Schema. An empty control sends nothing, and so leaves the choice to the service.
import { figure, make, words } from "./dom.js";

const LABELS = { alpha: "α (level)", beta: "β (trend)", gamma: "γ (season)", phi: "φ (damping)" };

function plain(schema) {
  const own = { ...schema, ...schema.anyOf?.[0] };
  return { ...own, type: [own.type].flat()[0] };
}

// Text that is no number is sent as it is, and the service says what is wrong with it.
const asNumber = (text) => (Number.isFinite(Number(text)) ? Number(text) : text);

function read(schema, text) {
  if (schema.type === "boolean") return text === "true";
  if (schema.type === "array") return schema.items.type === "string" ? [text] : text.split(/[\s,;]+/).filter(Boolean).map(asNumber);
  return ["number", "integer"].includes(schema.type) ? asNumber(text) : text;
}

function shown(value) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.map(shown).join(", ");
  return typeof value === "number" ? figure(value, 3) : value.replaceAll("_", " ");
}

export class Form {
  constructor(container, pointer, onChange) {
    Object.assign(this, { container, pointer, onChange, fields: new Map() });
  }

  build(properties, names = Object.keys(properties), values = {}) {
    this.fields.clear();
    const simple = names.filter((name) => plain(properties[name]).type && plain(properties[name]).type !== "object");
    this.container.replaceChildren(...simple.map((name) => this.control(name, plain(properties[name]))));
    this.suggest({});
    this.set(values);
  }

  control(name, schema) {
    const id = `${this.container.id}-${name}`;
    const common = { id, title: schema.description, "aria-describedby": `${id}-error` };
    const choices = schema.type === "boolean" ? [true, false] : schema.enum;
    const input = choices
      ? make("select", common, make("option", { value: "" }), choices.map((value) => make("option", { value: String(value) }, shown(value))))
      : make("input", { ...common, autocomplete: "off", inputmode: schema.type === "integer" && "numeric" });
    const label = LABELS[name] ?? words(name);
    const slides = schema.type === "number" && schema.minimum >= 0 && schema.maximum === 1;
    const slider = slides && make("input", { type: "range", min: Math.ceil(schema.minimum * 100) / 100, max: 1, step: 0.01, "aria-label": `${label} slider` });
    slider && slider.addEventListener("input", () => { input.value = slider.value; this.onChange(); });
    input.addEventListener("input", () => { if (slider && input.value) slider.value = input.value; this.onChange(); });
    const error = make("p", { id: `${id}-error`, class: "error", role: "alert" });
    this.fields.set(name, { schema, input, slider, error });
    const body = slider ? make("div", { class: "slider" }, slider, input) : input;
    return make("div", { class: slider ? "field wide" : "field" }, make("label", { for: id }, label), body, error);
  }

  get values() {
    const filled = [...this.fields].filter(([, { input }]) => input.value.trim() !== "");
    return Object.fromEntries(filled.map(([name, { schema, input }]) => [name, read(schema, input.value.trim())]));
  }

  set(values) {
    for (const [name, { input, slider }] of this.fields) {
      if (!(name in values)) continue;
      input.value = values[name];
      if (slider) slider.value = values[name];
    }
  }

  // Shows what the service chose for each control that was left empty.
  suggest(found) {
    for (const [name, { schema, input, slider }] of this.fields) {
      const value = found[name] ?? schema.default;
      const text = value == null ? "auto" : `${shown(value)} (auto)`;
      if (input.options) input.options[0].textContent = input.value ? "auto" : text;
      else input.placeholder = text;
      if (slider && !input.value && value != null) slider.value = value;
    }
  }

  // Returns whether any of the faults belongs to a control here.
  mark(errors) {
    let placed = false;
    for (const [name, { input, error }] of this.fields) {
      const fault = errors.find(({ pointer }) => `${pointer}/`.startsWith(`${this.pointer}/${name}/`));
      error.textContent = fault?.detail ?? "";
      input.setAttribute("aria-invalid", Boolean(fault));
      if (fault) input.closest("details")?.setAttribute("open", "");
      placed ||= Boolean(fault);
    }
    return placed;
  }
}
