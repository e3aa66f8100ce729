// What holds fields: a group, a list of cards, a table, and their entries.

import { choose } from "./dialogs.js";
import { arrange, idOf, make, withCode } from "./dom.js";
import { remarkLines } from "./field.js";

const TOOLS = { up: ["↑", "Move up"], down: ["↓", "Move down"], copy: ["❐", "Copy"], remove: ["×", "Remove"] };
const withArticle = (noun) => `${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}`;

function name(button, words) {
  button.title = words;
  button.setAttribute("aria-label", words);
}

class Holder {
  remarks = make("div", { className: "remarks" });

  constructor(form) {
    this.form = form;
  }

  showRemarks(remarks) {
    this.remarks.replaceChildren(...remarkLines(remarks));
  }

  // Its first field, or else its first button.
  focus() {
    const shown = [...this.element.querySelectorAll("input, select, textarea, button")].filter((one) => one.checkVisibility() && !one.disabled);
    (shown.find((one) => !one.matches("button")) ?? shown[0])?.focus();
  }
}

// A heading, what it holds, and the buttons that add to it.
export class Group extends Holder {
  title = make("span", { className: "title" });
  note = make("p", { className: "note" });
  body = make("div");
  remove = make("button", { className: "tool", onclick: () => this.form.remove(this.part, this.within) }, "×");
  add = make("button", { onclick: () => this.form.add(this.part) });
  offer = make("button", { onclick: () => this.offered(), "aria-haspopup": "dialog" });
  paste = make("button", { onclick: () => this.form.listeners.onPaste(this.part, ""), "aria-haspopup": "dialog" }, "Paste a table…");
  heading = make("div", { className: "heading" }, this.title, this.remove);
  buttons = make("div", { className: "buttons" }, this.add, this.offer, this.paste);
  element = make("div", { className: "group", role: "group" }, this.heading, this.note, this.body, this.remarks, this.buttons);

  // One that is a whole section has the section's heading.
  draw(part, context) {
    Object.assign(this, { part, within: context.within });
    const isSection = part.path.length === 1;
    Object.assign(this.element, { id: `group-${idOf(part)}`, ariaLabel: part.label, hidden: !part.applies });
    this.element.classList.toggle("inner", !isSection);
    this.heading.hidden = isSection;
    this.title.textContent = part.label;
    this.note.hidden = isSection || !part.help;
    this.note.replaceChildren(...withCode(part.help));
    this.remove.hidden = !part.removable;
    name(this.remove, `Remove ${part.label}`);
    this.add.hidden = !part.noun;
    this.add.textContent = `Add ${withArticle(part.noun)}${part.procedures.length ? "…" : ""}`;
    this.offer.hidden = !part.offers.length || (part.shape === "table" && !part.parts.length);
    this.offer.textContent = part.offering;
    this.paste.hidden = !part.pastes;
    this.drawBody(part, { ...context, within: part, ...(part.noun && { list: part }) });
  }

  drawBody({ parts }, context) {
    arrange(this.body, parts.map((part) => this.form.view(part, context).element));
  }

  async offered() {
    const chosen = await choose(this.part.offering, this.part.offers);
    if (chosen) this.form.ask(chosen.value);
  }
}

// A section inside a card, which stays shut until it is wanted.
export class Fold extends Group {
  constructor(form) {
    super(form);
    this.summary = make("summary");
    this.element = make("details", { className: "group fold" }, this.summary, this.note, this.body, this.remarks, this.buttons);
    this.remove.className = "";
    this.buttons.append(this.remove);
  }

  draw(part, context) {
    if (part.line && !this.part?.line) this.element.open = true;
    super.draw(part, context);
    this.summary.textContent = part.label;
    this.remove.textContent = `Remove ${part.label.toLowerCase()}`;
  }
}

export class Table extends Group {
  head = make("tr");
  rows = make("tbody");
  table = make("table", {}, make("thead", {}, this.head), this.rows);

  constructor(form) {
    super(form);
    this.body.className = "sheet-of-cells";
    this.body.append(this.table);
  }

  drawBody({ columns, parts, label }, context) {
    this.table.hidden = !parts.length;
    this.table.ariaLabel = label;
    const shape = JSON.stringify(columns.map(({ path, label, removable }) => [path, label, removable]));
    if (shape !== this.shape) {
      const last = make("th", { scope: "col", className: "tools" }, make("span", { className: "unseen" }, "Arrange"));
      this.head.replaceChildren(...columns.map((column) => this.headingOf(column)), last);
    }
    this.shape = shape;
    arrange(this.rows, parts.map((part) => this.form.view(part, context).element));
  }

  headingOf(column) {
    const remove = make("button", { className: "tool", hidden: !column.removable, onclick: () => this.form.clear(column, this.part) }, "×");
    name(remove, `Remove the column ${column.label}`);
    return make("th", { scope: "col", title: column.help.replaceAll("`", "") }, make("div", {}, make("span", {}, column.label), remove));
  }

  // A cell has no room for its problem.
  showRemarks(remarks, all) {
    const own = `${idOf(this.part)}.`;
    super.showRemarks([...remarks, ...all.filter(({ field }) => field?.startsWith(own))]);
  }
}

// A card or a row, with the buttons that move, copy and remove it.
class Entry extends Holder {
  tools = Object.fromEntries(
    Object.entries(TOOLS).map(([action, [sign]]) => [action, make("button", { className: "tool", onclick: () => this.form.rearrange(action, this.part, this.list) }, sign)]),
  );

  draw(part, { list }) {
    Object.assign(this, { part, list });
    for (const [action, [, words]] of Object.entries(TOOLS)) name(this.tools[action], `${words}: ${part.label}`);
    // Not `disabled`, which would drop the focus of one that has been moved to the end.
    this.tools.up.ariaDisabled = part === list.parts[0];
    this.tools.down.ariaDisabled = part === list.parts.at(-1);
  }
}

export class Row extends Entry {
  element = make("tr");
  last = make("td", { className: "tools" }, ...Object.values(this.tools));

  draw(part, context) {
    super.draw(part, context);
    const cells = part.parts.map((cell) => {
      const view = this.form.view(cell, { ...context, row: part });
      return view.element.parentElement?.matches("td") ? view.element.parentElement : make("td", {}, view.element);
    });
    arrange(this.element, [...cells, this.last]);
  }
}

export class Card extends Entry {
  title = make("b");
  note = make("small");
  toggle = make("button", { className: "toggle", onclick: () => (this.open = !this.open) }, this.title, " ", this.note);
  fields = make("div");
  offer = make("button", { onclick: () => this.offered(), "aria-haspopup": "dialog" });
  body = make("div", { className: "body" }, this.remarks, this.fields, make("div", { className: "buttons" }, this.offer));
  element = make("div", { className: "card", role: "group" }, make("div", { className: "heading" }, this.toggle, ...Object.values(this.tools)), this.body);
  offered = Group.prototype.offered;

  get open() {
    return !this.body.hidden;
  }

  set open(open) {
    this.body.hidden = !open;
    this.toggle.ariaExpanded = open;
  }

  draw(part, context) {
    if (!this.part) this.open = context.list.parts.length === 1;
    super.draw(part, context);
    Object.assign(this.element, { id: `group-${idOf(part)}`, ariaLabel: part.label });
    this.title.textContent = part.label;
    this.note.textContent = part.note;
    this.offer.hidden = !part.offers.length;
    this.offer.textContent = part.offering;
    arrange(this.fields, part.parts.map((one) => this.form.view(one, { ...context, within: part }).element));
  }

  // A card that is shut shows that it holds a problem.
  showRemarks(remarks, all) {
    super.showRemarks(remarks);
    const own = all.filter(({ field }) => `${field}.`.startsWith(`${idOf(this.part)}.`));
    const kind = ["problem", "warning"].find((one) => own.some((remark) => remark.kind === one));
    this.toggle.querySelector("em")?.remove();
    if (kind) this.title.after(make("em", { className: kind }, kind));
  }
}
