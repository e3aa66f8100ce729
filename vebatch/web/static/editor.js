// The YAML: a plain text area, over a coloured and numbered copy of its lines.

import { byId, make, withCode } from "./dom.js";

const area = byId("yaml");
const lines = byId("lines");
const KEY_VALUE_COMMENT = /^(\s*(?:- +)?[\w.-]+:(?=\s|$))?((?:"[^"]*"|'[^']*'|\S#|[^#])*)(.*)$/s;

function paint() {
  const texts = area.value.split("\n");
  while (lines.children.length > texts.length) lines.lastChild.remove();
  const drawn = [...lines.children];
  texts.forEach((text, index) => {
    const line = drawn[index] ?? lines.appendChild(make("div"));
    if (line.textContent === text) return;
    const [, key = "", value, comment] = text.length > 2000 ? [text, "", text, ""] : text.match(KEY_VALUE_COMMENT);
    line.replaceChildren(make("b", {}, key), value, make("i", {}, comment));
  });
}

const reveal = (number) => lines.children[number - 1]?.scrollIntoView({ block: "nearest", inline: "start" });

// A new line begins under the last, or a step further in after a key that opens a section.
area.addEventListener("beforeinput", (event) => {
  if (event.inputType !== "insertLineBreak") return;
  const above = area.value.slice(0, area.selectionStart).split("\n");
  const indent = above.at(-1).match(/^ */)[0] + (/^[^#]*: *$/.test(above.at(-1)) ? "  " : "");
  // Unlike a new value, this can be undone.
  if (!indent || !document.execCommand("insertText", false, `\n${indent}`)) return;
  event.preventDefault();
  reveal(above.length + 1);
});

// The problems stay in sight when the text is hidden.
byId("with-yaml").onchange = ({ target }) => byId(target.checked ? "file" : "preview").append(byId("remarks"));

export const text = () => area.value;

export function setText(value) {
  area.value = value;
  paint();
}

export function onTyping(listener) {
  area.addEventListener("input", () => {
    paint();
    listener();
  });
}

export function point(number) {
  lines.querySelector(".pointed")?.classList.remove("pointed");
  lines.children[number - 1]?.classList.add("pointed");
  reveal(number);
}

// To the end of a line, or of some words in it.
export function goTo(number, words = "") {
  if (!byId("with-yaml").checked) byId("with-yaml").click();
  const upTo = area.value.split("\n").slice(0, number).join("\n");
  const at = upTo.lastIndexOf(words) + words.length;
  area.focus({ preventScroll: true });
  area.setSelectionRange(at, at);
  point(number);
}

export function showRemarks(remarks, toField) {
  for (const line of lines.querySelectorAll(".problem, .warning")) line.classList.remove("problem", "warning");
  const items = remarks.map(({ kind, line, message, field }) => {
    lines.children[line - 1]?.classList.add(kind);
    const go = (words, onclick) => [make("button", { className: "link", onclick }, words), " "];
    const link = line ? go(`Line ${line}`, () => goTo(line)) : [];
    return make("li", { className: kind }, ...link, ...withCode(message), " ", ...(field ? go("To its field", () => toField(field)) : []));
  });
  byId("remarks").replaceChildren(...items);
}
