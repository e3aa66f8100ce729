// One field, beside its label or in a cell. It is kept between drawings, so that typing is never interrupted.

import { byId, idOf, make, withCode } from "./dom.js";

const SEVERAL = "\u0000several";
const ROOM = 22; // characters that fit beside a label
const LINE = 55; // characters in a line of long text, where the browser cannot fit the box to it
let made = 0;

export const remarkLines = (remarks) => remarks.map(({ kind, message }) => make("p", { className: kind }, ...withCode(message)));

export class Field {
  constructor(form) {
    const own = `part-${(made += 1)}`; // An id in a list of ids cannot hold the spaces that a name may.
    this.form = form;
    this.label = make("label", { id: `${own}-label` });
    this.slot = make("div", { className: "slot" });
    this.other = make("button", { className: "link other", onclick: () => form.giveKeys(this.part) });
    this.help = make("p", { className: "help", id: `${own}-help` });
    this.remarks = make("div", { className: "remarks", id: `${own}-remarks` });
    this.element = make("div", { className: "field" }, this.label, this.slot, this.remarks, this.help);
    this.element.addEventListener("focusin", () => {
      byId("form").querySelector(".held")?.classList.remove("held");
      form.listeners.onFocus(this.part);
    });
  }

  get focused() {
    return this.element.contains(document.activeElement);
  }

  // `row` is the row of a table that it stands in, and `list` the nearest table or cards.
  draw(part, { row, list } = {}) {
    Object.assign(this, { part, list, row });
    const typing = this.focused && this.control.matches("input, textarea") && !this.form.reverting;
    const tag = this.tagFor(typing);
    const shape = JSON.stringify([tag, part.options, part.default]);
    if (shape !== this.shape) this.replaceControl(tag, shape);
    if (tag === "fieldset") for (const box of this.control.elements) box.checked = part.picked.includes(box.value);
    else if (part.control === "procedure") this.control.textContent = part.options[0][1] || "Choose…";
    else if (tag === "button") this.control.textContent = part.line ? `Edit at line ${part.line}` : "Add in the YAML";
    else if (!typing) this.control.value = part.value;
    if (tag === "textarea") this.control.rows = Math.min(Math.ceil(part.value.length / LINE), 8) || 1;
    this.control.classList.toggle("unset", !part.value);
    const words = JSON.stringify([tag, row?.label, { ...part, value: "", line: 0 }]);
    if (words !== this.words) this.drawWords(tag);
    this.words = words;
    const wide = !row && (tag === "fieldset" || part.control === "procedure" || (["input", "textarea"].includes(tag) && part.value.length > ROOM));
    if (!typing || wide) this.element.classList.toggle("wide", wide);
    this.element.hidden = !part.applies && !this.focused;
  }

  tagFor(typing) {
    const { kind, control, value, options } = this.part;
    if (kind === "yaml" || control === "procedure") return "button";
    if (control === "arms") return "fieldset";
    if (kind === "text") return control || this.row ? "input" : "textarea";
    const listed = !value || options.some(([option]) => option === value);
    return kind === "choice" && listed && !typing ? "select" : "input";
  }

  drawWords(tag) {
    const { part, row } = this;
    const key = String(part.path.at(-1));
    const named = part.label.toLowerCase().includes(key.replaceAll("_", " ").toLowerCase());
    const note = part.varied ? "varied in scenarios" : part.note;
    this.label.replaceChildren(part.label, ...(row ? [` of ${row.label}`] : named ? [] : [" ", make("code", {}, key)]));
    if (note) this.label.append(" ", make("small", {}, note));
    this.label.htmlFor = this.control.id;
    this.label.title = part.help.replaceAll("`", "");
    const choices = part.several && tag === "input" ? `some of ${part.options.map(([value]) => value).join(", ")}` : "";
    const takes = part.takes || choices;
    this.help.replaceChildren(...withCode(takes ? `${part.help} Takes: ${takes}.` : part.help));
    this.other.textContent = part.other[0] ?? "";
    this.other.hidden = !part.other.length;
    this.other.setAttribute("aria-describedby", this.label.id);
  }

  replaceControl(tag, shape) {
    const { part, focused } = this;
    const control = make(tag, { id: `field-${idOf(part)}`, "aria-describedby": `${this.remarks.id} ${this.help.id}` });
    Object.assign(this, { shape, control });
    if (part.control === "procedure") {
      control.className = "procedure";
      control.setAttribute("aria-labelledby", `${this.label.id} ${control.id}`);
      control.setAttribute("aria-haspopup", "dialog");
      control.onclick = () => this.form.listeners.onProcedure(this.part, this.list?.procedures);
    } else if (tag === "button") {
      control.onclick = () => {
        this.element.classList.add("held"); // Its help stays while the YAML is typed.
        this.form.listeners.onYaml(this.part);
      };
    } else if (tag === "fieldset") {
      control.setAttribute("aria-labelledby", this.label.id);
      control.append(...part.options.map(([value, name]) => make("label", {}, make("input", { type: "checkbox", value }), name)));
    } else if (tag === "select") {
      const usual = part.options.find(([value]) => value === part.default)?.[1];
      const options = [["", usual ? `${usual} (default)` : "not given"], ...part.options];
      if (part.several) options.push([SEVERAL, "several…"]);
      control.append(...options.map(([value, label]) => make("option", { value }, label)));
    } else {
      Object.assign(control, { placeholder: part.default, spellcheck: false, autocomplete: "off" }, tag === "input" && { type: "text" });
      // Text wraps by itself, so a new line takes Shift too.
      if (tag === "textarea") control.addEventListener("keydown", (event) => event.key === "Enter" && !event.shiftKey && event.preventDefault());
      control.onpaste = (event) => this.pasted(event);
    }
    // Half a name could be another entry's.
    control[part.control === "name" ? "onchange" : "oninput"] = () => this.changed();
    this.slot.replaceChildren(control, this.other);
    if (focused) this.focus();
  }

  focus() {
    (this.control.elements?.[0] ?? this.control).focus();
  }

  changed() {
    const { part, form } = this;
    if (part.control === "name") return form.listeners.onArrange("rename", { ...part, path: part.path.slice(0, -1) }, { value: this.control.value });
    if (part.control === "arms") return form.listeners.onEdit(part, this.arms());
    if (this.control.value === SEVERAL) {
      this.replaceControl("input", JSON.stringify(["input", part.options, part.default]));
      this.control.value = `[${part.options.map(([value]) => value).join(", ")}]`;
    }
    // What is emptied stays in sight.
    form.asked.add(idOf(this.row ? { path: part.path.with(this.row.path.length - 1, "*") } : part));
    form.listeners.onEdit(part, this.control.value);
  }

  // In the order of the arms, unless the file has an order of its own, on which the lots' GMTs may rest.
  arms() {
    const ticked = [...this.control.elements].filter((box) => box.checked).map((box) => box.value);
    const order = this.part.note ? new Set([...this.part.picked.filter((arm) => ticked.includes(arm)), ...ticked]) : ticked;
    return ticked.length ? `[${[...order].join(", ")}]` : "";
  }

  // Several cells would run together in one field.
  pasted(event) {
    const cells = event.clipboardData.getData("text/plain");
    if (!this.row || !/[\t\n]/.test(cells.trim())) return;
    event.preventDefault();
    this.form.listeners.onPaste(this.list, cells);
  }

  showRemarks(remarks) {
    if (remarks.length || this.remarks.firstChild) this.remarks.replaceChildren(...remarkLines(remarks));
    if (this.control.matches("input, select, textarea")) this.control.setAttribute("aria-invalid", remarks.some(({ kind }) => kind === "problem"));
  }
}
