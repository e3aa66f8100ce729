// The two questions that the form asks: which of a list, and what a pasted table means.

import { byId, make, withCode } from "./dom.js";

const ROWS_SHOWN = 50;
const LEFT_OUT = "left out";

// Resolves with what `begin` hands to its argument, or with nothing if the dialog is cancelled.
function opened(dialog, title, begin) {
  dialog.querySelector("h1").textContent = title;
  return new Promise((resolve) => {
    function end(answer) {
      dialog.close();
      resolve(answer);
    }
    dialog.querySelector(".cancel").onclick = dialog.oncancel = () => end();
    begin(end);
    dialog.showModal();
  });
}

export function choose(title, offers) {
  const [dialog, filter, list] = ["chooser", "filter", "choices"].map(byId);
  return opened(dialog, title.replace("…", ""), (end) => {
    const line = (offer) => {
      const key = offer.key && offer.key !== offer.label.toLowerCase() ? [" ", make("code", {}, offer.key)] : [];
      return make("button", { onclick: () => end(offer) }, make("b", {}, offer.label), ...key, " ", make("small", {}, ...withCode(offer.help)));
    };
    filter.value = "";
    filter.oninput = () => {
      const fitting = filtered(offers, filter.value.trim().toLowerCase());
      const headed = (offer, index) => (offer.heading !== (fitting[index - 1]?.heading ?? "") ? [make("h2", {}, offer.heading || "This study")] : []);
      list.replaceChildren(...fitting.flatMap((offer, index) => [...headed(offer, index), line(offer)]));
      if (!fitting.length) list.append(make("p", { className: "note" }, "Nothing fits these words."));
      list.scrollTop = 0;
    };
    filter.oninput();
    dialog.onkeydown = (event) => {
      const stops = [filter, ...list.querySelectorAll("button")];
      const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (by) stops[stops.indexOf(document.activeElement) + by]?.focus();
      else if (event.key === "Enter" && event.target === filter) stops[1]?.click();
      else if (event.key === "Escape") end();
      else return;
      event.preventDefault();
    };
  });
}

// What is called exactly so comes first, since Enter takes the first.
function filtered(offers, typed) {
  const words = typed.split(/\s+/);
  const fitting = offers.filter(({ label, key, heading }) => words.every((word) => `${label} ${key} ${heading}`.toLowerCase().includes(word)));
  const isExact = ({ label, key }) => [label.toLowerCase(), key].includes(typed);
  return typed ? [...fitting.filter(isExact), ...fitting.filter((offer) => !isExact(offer))] : fitting;
}

// Nothing is written until the user has seen how each column was read. `read` asks the server.
export function paste(list, cells, read) {
  const [dialog, area, use, replacing] = ["pasting", "pasted", "use", "replacing"].map(byId);
  let meanings = [];
  let turn = 0;
  return opened(dialog, `Paste: ${list.label}`, (end) => {
    async function preview() {
      const own = (turn += 1);
      use.disabled = true;
      const request = { pasted: area.value, meanings, replacing: replacing.checked };
      const reading = await read(request).catch(({ message }) => ({ headings: [], choices: [], problems: [message], notes: [] }));
      if (own !== turn) return;
      const examples = reading.choices.slice(0, 12).map(({ label }) => label);
      byId("headings").textContent = `A heading is an input's label or key: ${examples.join("; ")}${reading.choices.length > 12 ? "; …" : "."}`;
      showTable(reading, (index, meaning) => {
        meanings = reading.headings.map((_, column) => (column === index ? meaning : (meanings[column] ?? "")));
        preview();
      });
      const items = (kind, lines) => lines.map((line) => make("li", { className: kind }, ...withCode(line)));
      byId("verdict").replaceChildren(...(area.value.trim() ? [...items("problem", reading.problems), ...items("", reading.notes)] : []));
      use.disabled = typeof reading.text !== "string";
      use.onclick = () => end(reading);
    }
    area.value = cells;
    replacing.checked = false;
    replacing.onchange = preview;
    area.oninput = () => {
      meanings = [];
      preview();
    };
    byId("as-read").hidden = true;
    byId("verdict").replaceChildren();
    preview();
  });
}

function showTable({ headings, meanings, choices, rows }, onChoice) {
  const holder = byId("as-read");
  const focused = [...holder.querySelectorAll("select")].indexOf(document.activeElement);
  holder.hidden = !headings.length;
  if (holder.hidden) return;
  const selects = headings.map((heading, index) => {
    const options = [...(meanings[index] ? [] : [{ value: "", label: "not understood" }]), ...choices, { value: LEFT_OUT, label: "leave out" }];
    const select = make("select", { "aria-label": `What column ${index + 1}, ${heading}, holds`, "aria-invalid": !meanings[index] });
    select.append(...options.map(({ value, label, key }) => make("option", { value }, key ? `${label} (${key})` : label)));
    return Object.assign(select, { value: meanings[index], onchange: () => onChoice(index, select.value) });
  });
  const head = make("tr", {}, ...headings.map((heading, index) => make("th", { scope: "col" }, make("div", {}, heading || "(no heading)"), selects[index])));
  const cell = (text, index) => make("td", { className: meanings[index] === LEFT_OUT ? "left-out" : "" }, text);
  const body = rows.slice(0, ROWS_SHOWN).map((row) => make("tr", {}, ...row.map(cell)));
  if (rows.length > ROWS_SHOWN) body.push(make("tr", {}, make("td", { colSpan: headings.length }, `and ${rows.length - ROWS_SHOWN} more`)));
  holder.replaceChildren(make("table", {}, make("thead", {}, head), make("tbody", {}, ...body)));
  selects[focused]?.focus();
}
