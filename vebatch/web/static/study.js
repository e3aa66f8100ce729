// Joins the form, the YAML, the report and the file. The YAML is the only state: the rest follows from it.

import { choose, paste } from "./dialogs.js";
import { byId, idOf, make, withCode } from "./dom.js";
import * as editor from "./editor.js";
import { Form } from "./form.js";
import { History } from "./history.js";
import { Report } from "./report.js";
import { ask } from "./server.js";

const WATCH = 2000; // milliseconds between two looks at the disk

let file = JSON.parse(byId("opened").textContent); // as it was opened or last saved; a new study has no version
let editing = null; // the field being typed in, with the text as it was before
let turn = 0; // counts what the user has changed, so that a late reply can be told
let waiting = 0; // edits from the form that the text does not hold yet
let queue = Promise.resolve();
let noticedVersion;
let leaving = false;

const form = new Form({
  onEdit: edit,
  onFocus: ({ line }) => editor.point(line),
  onYaml: toYaml,
  onArrange: arrange,
  onAsk: () => inTurn(drawForm),
  onPaste: pasteInto,
  onProcedure: (field, offers) => changeProcedure(field, offers).catch(complain),
});
const history = new History();
const report = new Report({ onRemarks: showRemarks, onError: complain });
const name = () => byId("name").value.trim();
const isChanged = () => editor.text() !== file.text;

// Edits, saves and looks at the disk happen one after another, each on the outcome of the last.
function inTurn(action) {
  queue = queue.then(action).catch(complain);
}

function complain({ message, conflict }) {
  const remedy = " To keep your text, change the file name above and save.";
  byId("notice").firstElementChild.textContent = conflict ? message + remedy : message;
  byId("reload").hidden = !(conflict && file.version && noticedVersion !== "" && name() === file.name);
  byId("notice").hidden = false;
}

function showRemarks(remarks) {
  form.showRemarks(remarks);
  editor.showRemarks(remarks, (id) => form.reveal(id));
}

function showSaved() {
  const hasFile = file.version && name() === file.name;
  const differs = noticedVersion !== undefined && noticedVersion !== file.version;
  const onDisk = noticedVersion ? "Changed on disk" : "Gone from disk";
  const state = differs ? onDisk : isChanged() ? "Unsaved changes" : "Saved";
  byId("reload").textContent = isChanged() ? "Drop my changes and load the file" : "Load the file";
  byId("saved").textContent = hasFile ? state : "Not saved yet";
  report.offer({ saved: file.version && noticedVersion !== "" ? file.name : "" });
  document.title = `${hasFile && !isChanged() ? "" : "• "}${name()} · vebatch`;
}

async function follow() {
  showSaved();
  if (waiting) return; // The last of them follows.
  report.refresh({ name: name(), text: editor.text() });
  await drawForm();
}

async function drawForm() {
  const own = turn;
  const { sections } = await ask("form", { text: editor.text(), asked: [...form.asked] });
  if (own !== turn || waiting) return;
  form.draw(sections);
  editor.point(form.focusedField?.line);
  const chosen = sections?.flatMap(({ fields }) => fields).find((field) => idOf(field) === "report.form");
  if (chosen) report.offer({ form: chosen.value === "section" ? "section" : "full" });
}

// Says what a change did, until the next one.
function tell(heading = "", lines = []) {
  const undo = make("button", { className: "undo", onclick: () => travel("undo") }, "Undo this");
  const close = make("button", { onclick: () => (tell(), byId("undo").focus()) }, "Close");
  const list = lines.length ? [make("ul", { tabIndex: 0 }, ...lines.map((line) => make("li", {}, ...withCode(line))))] : [];
  byId("told").replaceChildren(...(heading ? [make("p", {}, make("b", {}, heading), undo, close), ...list] : []));
}

// Every change that the form makes. `work` is given the text once earlier changes are in it, and gives the new one.
function change(work) {
  turn += 1;
  waiting += 1;
  report.outdate();
  form.wait();
  inTurn(async () => {
    const before = editor.text();
    try {
      const text = await work(before);
      if (editor.text() === before) editor.setText(text);
    } catch (error) {
      complain(error);
      form.revert();
    }
    history.note(editor.text(), editing?.key);
    waiting -= 1;
    follow().catch(complain);
  });
}

// Any change but typing in a field, each of which is undone by itself.
function step(work) {
  change((text) => {
    editing = null;
    byId("notice").hidden ||= noticedVersion === undefined;
    tell();
    return work(text);
  });
}

// Each key is applied to the text as it was before this field was touched. So a field that is emptied and typed
// again keeps its place and its comment.
function edit({ path, kind, keep }, value) {
  change(async (before) => {
    if (editing?.key !== path.join(".")) editing = { key: path.join("."), text: before };
    byId("told").querySelector(".undo")?.remove(); // It would undo this edit instead.
    return (await ask("edit", { text: editing.text, path, keep, value, literal: kind === "text" })).text;
  });
}

function arrange(action, { path, keep }, { done, ...more } = {}) {
  step(async (before) => {
    const { text } = await ask("arrange", { text: before, action, path, keep, ...more });
    tell(done);
    return text;
  });
}

async function pasteInto(list, cells) {
  await queue;
  const { path, keep } = list;
  const reading = await paste(list, cells, (request) => ask("paste", { text: editor.text(), path, keep, ...request }));
  if (!reading) return;
  form.revert(); // The cell that was pasted into has the focus again.
  step(() => {
    tell("Pasted.", reading.notes);
    return reading.text;
  });
}

async function changeProcedure({ path, keep }, offers) {
  const chosen = await choose("Change the procedure", offers ?? (await ask("procedures")).procedures);
  if (!chosen) return;
  form.asked.clear();
  step(async (before) => {
    const { text, dropped, notes } = await ask("procedure", { text: before, path, keep, value: chosen.value });
    const lost = dropped.length ? `Left out, and kept as comments at the end of the file: \`${dropped.join("`, `")}\`` : "Nothing was left out.";
    if (text !== before) tell(`Now: ${chosen.label}.`, [lost, ...notes]);
    return text;
  });
}

function travel(direction) {
  if (byId("told").contains(document.activeElement)) byId("with-yaml").focus();
  form.revert();
  step(() => history[direction]());
}

// A key that is not written yet is put in its place first.
function toYaml({ path, keep, line }) {
  if (line) return editor.goTo(line);
  inTurn(async () => {
    const before = editor.text();
    const added = await ask("key", { text: before, path, keep });
    if (editor.text() !== before) return;
    editor.setText(added.text);
    editor.goTo(added.line, `${path.at(-1)}: `);
    typed();
  });
}

function typed() {
  turn += 1;
  editing = null;
  tell();
  history.note(editor.text(), "the YAML");
  follow().catch(complain);
}

async function save() {
  const saving = { name: name(), text: editor.text(), version: name() === file.name ? file.version : "" };
  file = { ...saving, ...(await ask("save", saving)) };
  noticedVersion = undefined;
  window.history.replaceState(null, "", `study?name=${encodeURIComponent(file.name)}`);
  byId("notice").hidden = true;
  showSaved();
  report.savedFileChanged();
}

async function watch() {
  const { stamps } = report;
  const files = Object.keys(stamps);
  const disk = await ask("disk", { name: file.version ? file.name : "", files }).catch(() => null);
  if (!disk) return;
  if (stamps === report.stamps && files.some((one) => disk.stamps[one] !== stamps[one])) report.refresh(report.study);
  if (disk.version === (noticedVersion ?? file.version)) return;
  noticedVersion = disk.version;
  showSaved();
  report.savedFileChanged();
  const change = disk.version ? "has changed on disk" : "has been moved or deleted";
  if (disk.version !== file.version) complain({ message: `${file.name} ${change}.`, conflict: true });
}

// Where text is typed, the browser undoes the typing itself.
function onKey(event) {
  if (!(event.ctrlKey || event.metaKey)) return;
  const key = event.key.toLowerCase();
  if (key === "s") {
    event.preventDefault();
    form.commit();
    inTurn(save);
  } else if (["y", "z"].includes(key) && !event.target.closest("textarea, input[type=text], dialog")) {
    event.preventDefault();
    travel(key === "y" || event.shiftKey ? "redo" : "undo");
  }
}

editor.onTyping(typed);
byId("name").oninput = typed;
byId("save").onclick = () => inTurn(save);
byId("dismiss").onclick = () => (byId("notice").hidden = true);
byId("reload").onclick = () => {
  leaving = true;
  location.reload();
};
for (const direction of ["undo", "redo"]) byId(direction).onclick = () => travel(direction);
addEventListener("keydown", onKey);
addEventListener("load", () => byId("report").contentWindow.addEventListener("keydown", onKey));
addEventListener("beforeunload", (event) => isChanged() && !leaving && event.preventDefault());
addEventListener("focus", () => inTurn(watch)); // on coming back from the program that changed a file
setInterval(() => document.hidden || inTurn(watch), WATCH);

byId("name").value = file.name;
editor.setText(file.text);
byId("name").readOnly = byId("yaml").readOnly = false; // Anything typed earlier would have been overwritten.
typed();
