// The report, its progress and its downloads. It counts as current only while it answers the latest text.

import { byId, make } from "./dom.js";
import { Job } from "./server.js";

const PAUSE = 200; // milliseconds without a key before work begins, so that half a number is seldom computed
const BRIEF = 0.45; // seconds within which a provisional answer would only flicker
const LONG = 0.8; // seconds, after which work shows its progress
const LARGEST_STYLES = 4_000_000; // bytes, so that they fit a request beside the study
const views = [...document.getElementsByName("view")];
const FITTED = ":root { --pt: 1.4px; } body { padding: 1.1rem 1.4rem; } table { --pt: 1.25px; } h1 { font-size: 1.5em; }";
const loaded = new Promise((resolve) => addEventListener("load", resolve)); // the frame too
const exports = [byId("copy"), ...document.querySelectorAll("[data-format]")];

function inBase64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(";base64,")[1] ?? "");
    reader.onerror = () => reject(new Error(`${file.name} cannot be read.`));
    reader.readAsDataURL(file);
  });
}

export class Report {
  stamps = {};
  downloads = Promise.resolve();
  view = ""; // as chosen; until then, the study's own form
  styles = {};

  constructor({ onRemarks, onError }) {
    Object.assign(this, { onRemarks, onError });
    byId("stop").onclick = () => this.job?.stop();
    byId("again").onclick = () => this.refresh(this.study);
    byId("copy").onclick = () => this.copy().catch(onError);
    for (const button of exports.slice(1)) button.onclick = () => this.order(button.dataset.format);
    for (const radio of views) radio.onchange = () => this.choose(radio.value);
    byId("styles").onclick = () => byId("styles-file").click();
    byId("styles-file").onchange = ({ target }) => this.takeStyles(target.files[0]).catch(onError);
    byId("our-styles").onclick = () => this.takeStyles().then(() => byId("styles").focus());
    addEventListener("pagehide", () => this.job?.stop({ outdated: true }));
  }

  choose(view) {
    this.view = view;
    this.fromTheTop = true;
    if (this.study) this.refresh(this.study);
  }

  // `saved` is the name of the file that changes are told from, if there is one.
  offer({ form = this.ownForm, saved = this.saved }) {
    Object.assign(this, { ownForm: form, saved });
    if (!saved && this.view === "changes") this.choose("");
    const changes = views.at(-1);
    changes.disabled = !saved;
    changes.parentElement.title = saved ? "What has changed since the saved file" : "Save the study first";
    for (const radio of views) radio.checked = radio.value === (this.view || form);
  }

  savedFileChanged() {
    if (this.view === "changes" && this.study) this.refresh(this.study);
  }

  async takeStyles(file) {
    if (file?.size > LARGEST_STYLES) {
      byId("styles-file").value = "";
      throw new Error(`${file.name} is larger than 4 MB. Only its styles are needed: save a copy without its text and pictures.`);
    }
    this.styles = file ? { docx_name: file.name, docx: await inBase64(file) } : {};
    byId("styles-file").value = ""; // so that the same file can be chosen again once it has changed
    byId("styles").textContent = file ? `Styles: ${file.name}` : "Word styles…";
    byId("our-styles").hidden = !file;
  }

  show(state, words) {
    const stopping = document.activeElement === byId("stop");
    byId("preview").dataset.state = state;
    byId("status").textContent = words;
    byId("step").textContent = byId("provisional").textContent = "";
    byId("working").hidden = byId("progress").hidden = byId("stop").hidden = true;
    byId("again").hidden = state !== "stopped";
    if (stopping) byId("again").focus();
    for (const button of exports) button.disabled = state !== "current";
    byId("copy").disabled ||= !this.statement;
  }

  outdate() {
    clearTimeout(this.timer);
    this.job?.stop({ outdated: true });
    this.job = null;
    this.study = null;
    this.stamps = {};
    this.show("working", "Updating…");
  }

  refresh(study) {
    this.outdate();
    this.study = { ...study }; // its own object, by which a late copy or download is told
    this.timer = setTimeout(() => this.compute().catch(this.onError), PAUSE);
  }

  // The answer with its file, or undefined if a later job has taken this one's place.
  async run(wanted) {
    this.job?.stop({ outdated: true });
    const view = this.view === "changes" ? { since: this.saved } : { form: this.view };
    const job = (this.job = new Job({ ...this.study, ...view, ...(wanted === "docx" && this.styles), wanted }));
    try {
      const answer = await job.answer((state) => job === this.job && this.showProgress(state));
      if (answer?.file_name && job === this.job) {
        answer.file = await job.file();
        if (wanted === "html") answer.page = await loaded.then(() => answer.file.text());
      }
      if (job === this.job) return answer;
    } catch (error) {
      if (job === this.job) return { problems: [{ message: error.message }], warnings: [], stamps: {}, failed: true };
    } finally {
      if (job === this.job) this.job = null;
    }
  }

  async compute() {
    const answer = await this.run("html");
    if (answer === undefined) return;
    const { problems = [], warnings = [], stamps = {} } = answer ?? {};
    this.stamps = stamps;
    this.onRemarks([
      ...problems.map((remark) => ({ ...remark, kind: "problem" })),
      ...warnings.map((remark) => ({ ...remark, kind: "warning" })),
    ]);
    if (!answer || answer.failed) return this.show("stopped", answer ? "Not computed" : "Stopped");
    if (problems.length) return this.show("invalid", `${problems.length} problem${problems.length > 1 ? "s" : ""} to mend`);
    this.statement = answer.statement;
    this.draw(answer.page);
    this.show("current", "Up to date");
  }

  // Swapped in place, so that the reader keeps their position. The frame runs no scripts.
  draw(html) {
    const frame = byId("report").contentWindow;
    const position = this.fromTheTop ? 0 : frame.scrollY;
    this.fromTheTop = false;
    const page = new DOMParser().parseFromString(html, "text/html");
    page.head.append(make("style", {}, FITTED));
    frame.document.documentElement.replaceWith(page.documentElement);
    frame.scrollTo(0, position);
    byId("preview").classList.add("drawn");
  }

  showProgress({ seconds, steps, provisional }) {
    const early = seconds > BRIEF && byId("preview").dataset.state === "working" && provisional;
    if (early && !byId("provisional").textContent.includes(early)) {
      const why = "The checks are still running, and may change this or add a warning.";
      byId("provisional").replaceChildren(make("b", {}, "Provisional"), " ", make("strong", {}, early), " ", make("small", {}, why));
      byId("working").hidden = false;
    }
    if (seconds < LONG) return;
    const counted = steps.findLast(({ total }) => total > 1);
    const step = counted ?? steps.at(-1);
    const count = counted ? `: ${counted.done.toLocaleString("en")} of ${counted.total.toLocaleString("en")}` : "";
    byId("step").textContent = `${step?.label ?? "Computing"}${count} · ${Math.round(seconds)} s`;
    byId("working").hidden = byId("progress").hidden = byId("stop").hidden = false;
    if (counted) byId("progress").value = counted.done / counted.total;
    else byId("progress").removeAttribute("value");
  }

  async copy() {
    const { study } = this;
    await navigator.clipboard.writeText(this.statement).catch(() => {
      throw new Error("The browser refused the clipboard. Allow it for this page, or select the statement in the report.");
    });
    // The browser may have asked first, and the text may have changed meanwhile.
    if (study === this.study) byId("status").textContent = "Up to date · statement copied";
  }

  // One at a time, since a job takes the place of the one before it.
  order(format) {
    const { study } = this;
    this.downloads = this.downloads.then(() => study === this.study && this.download(format)).catch(this.onError);
  }

  async download(format) {
    this.show("current", `Writing ${format.toUpperCase()}…`);
    const answer = await this.run(format);
    if (answer === undefined) return;
    this.show("current", "Up to date");
    if (!answer) return;
    if (!answer.file) throw new Error(answer.problems.map(({ message }) => message).join(" "));
    const href = URL.createObjectURL(answer.file);
    make("a", { href, download: answer.file_name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
}
