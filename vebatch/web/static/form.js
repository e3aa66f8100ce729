// Draws the form that the server describes, and keeps the focus where the user expects it as entries come and go.

import { choose } from "./dialogs.js";
import { arrange, byId, idOf, make, withCode } from "./dom.js";
import { Field } from "./field.js";
import { Card, Fold, Group, Row, Table } from "./groups.js";

const SHAPES = { fields: Group, cards: Group, fold: Fold, table: Table, card: Card, row: Row };

export class Form {
  views = new Map();
  sections = new Map();
  remarks = [];
  asked = new Set(); // the optional fields and columns that show although they are empty
  next = null; // what to do once the form is drawn again

  constructor(listeners) {
    this.listeners = listeners;
  }

  wait() {
    byId("form").ariaBusy = true;
  }

  // After a refusal or an undoing, even the field in hand shows the text's value again.
  revert() {
    this.reverting = true;
    this.next = null;
  }

  // A name counts once its field is left, or here.
  commit() {
    const view = this.focusedView;
    if (view?.part.control === "name" && view.control.value !== view.part.value) view.changed();
  }

  // Without sections the last form stays, greyed, since the text has moved on from it.
  draw(sections) {
    Object.assign(byId("form"), { disabled: !sections, ariaBusy: false });
    byId("paused").hidden = Boolean(sections);
    if (!sections) return;
    const held = document.activeElement.closest(".section");
    [this.earlier, this.views] = [this.views, new Map()];
    arrange(byId("form"), sections.map((section) => this.section(section)));
    this.showRemarks(this.remarks);
    const { next } = this;
    Object.assign(this, { next: null, reverting: false });
    next?.();
    // What had the focus may be gone, or hidden.
    if (document.activeElement === document.body) held?.querySelector("summary")?.focus({ preventScroll: true });
  }

  section({ key, title, help, written, fields }) {
    if (!this.sections.has(key)) {
      const parts = [make(key ? "summary" : "h2"), make("p", { className: "note" }), make("div")];
      this.sections.set(key, make(key ? "details" : "div", { className: "section" }, ...parts));
    }
    const element = this.sections.get(key);
    const [heading, note, body] = element.children;
    heading.textContent = title;
    note.replaceChildren(...withCode(help));
    if (written && !element.classList.contains("written")) element.open = true;
    element.classList.toggle("written", written);
    arrange(body, fields.map((part) => this.view(part, {}).element));
    return element;
  }

  // A row and its only cell have the same path.
  view(part, context) {
    const key = `${part.shape ?? (context.row ? "cell" : "field")} ${idOf(part)}`;
    const view = this.earlier.get(key) ?? new (SHAPES[part.shape] ?? Field)(this);
    this.views.set(key, view);
    view.draw(part, context);
    return view;
  }

  find(id) {
    return [...this.views.values()].find(({ part }) => idOf(part) === id);
  }

  get focusedView() {
    return [...this.views.values()].find((view) => view.focused);
  }

  get focusedField() {
    return this.focusedView?.part;
  }

  showRemarks(remarks) {
    this.remarks = remarks;
    for (const view of this.views.values()) view.showRemarks(remarks.filter(({ field }) => field === idOf(view.part)), remarks);
  }

  // Opens whatever it stands in.
  reveal(id) {
    const view = this.find(id);
    if (!view) return;
    if (byId("alone").checked) byId("alone").click();
    for (const card of this.views.values()) if (card instanceof Card && card.element.contains(view.element)) card.open = true;
    for (let fold = view.element; (fold = fold.closest("details")); fold = fold.parentElement) fold.open = true;
    view.focus();
    if (document.activeElement.matches("input[type=text]")) document.activeElement.select();
  }

  ask(id) {
    this.asked.add(id);
    this.next = () => this.reveal(id.replace(".*.", ".0."));
    this.wait();
    this.listeners.onAsk();
  }

  giveKeys(part) {
    this.next = () => this.reveal(idOf(part));
    this.listeners.onEdit(part, part.other[1]);
  }

  async add(list) {
    const chosen = list.procedures.length ? await choose(`The new ${list.noun}'s procedure`, list.procedures) : { value: "" };
    if (!chosen) return;
    this.next = () => {
      const { parts } = this.find(idOf(list)).part;
      for (const part of parts) this.find(idOf(part)).open = false;
      this.reveal(idOf(parts.at(-1)));
    };
    this.listeners.onArrange("add", list, { procedure: chosen.value });
  }

  // Views stand for positions, so whether a card is open, and the focus, are handed on.
  rearrange(action, entry, list) {
    const at = entry.path.at(-1);
    const to = at + { up: -1, down: 1, copy: 1, remove: 0 }[action];
    if (action !== "copy" && !list.parts[to]) return;
    const viewAt = (index) => this.find(idOf({ path: [...list.path, index] }));
    const open = list.parts.map((_, index) => viewAt(index).open);
    if (action === "copy") open.splice(at, 1, false, true);
    else if (action === "remove") open.splice(at, 1);
    else [open[at], open[to]] = [open[to], open[at]];
    this.forget(list.path, (step) => step !== "*");
    this.next = () => {
      open.forEach((state, index) => Object.assign(viewAt(index) ?? {}, { open: state }));
      if (action === "copy") return this.reveal(idOf(viewAt(to).part));
      ((viewAt(to) ?? viewAt(to - 1))?.tools[action] ?? this.find(idOf(list))?.add)?.focus();
    };
    this.listeners.onArrange(action, { ...entry, keep: list.removable ? list.path.length : list.keep }, action === "remove" ? { done: `Removed: ${entry.label}.` } : {});
  }

  remove(group, within) {
    this.forget(group.path);
    this.next = () => (this.find(idOf(group)) ?? (within && this.find(idOf(within))))?.focus();
    this.listeners.onArrange("remove", group, { done: `Removed: ${group.label}.` });
  }

  clear(column, table) {
    this.forget(column.path);
    this.next = () => this.find(idOf(table)).offer.focus();
    this.listeners.onArrange("clear", column, { done: `Removed the column ${column.label}.` });
  }

  // What was asked for at this path, or below it by a step that `counts`.
  forget(path, counts = () => true) {
    const own = `${idOf({ path })}.`;
    for (const id of this.asked) if (`${id}.`.startsWith(own) && counts(id.slice(own.length).split(".")[0])) this.asked.delete(id);
  }
}
