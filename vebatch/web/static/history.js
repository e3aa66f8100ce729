// The texts that the study has had since the page was opened.

import { byId } from "./dom.js";

const MOST = 200;

export class History {
  texts = [];
  at = -1;

  // Changes in a row that have the same `cause`, such as the keys typed in one field, are one step.
  note(text, cause) {
    if (text === this.texts[this.at]) return;
    const goesOn = cause && cause === this.cause && this.at > 0;
    this.texts = [...this.texts.slice(0, this.at + !goesOn), text].slice(-MOST);
    this.go(this.texts.length - 1);
    this.cause = cause;
  }

  undo() {
    return this.go(Math.max(this.at - 1, 0));
  }

  redo() {
    return this.go(Math.min(this.at + 1, this.texts.length - 1));
  }

  go(at) {
    const [undo, redo] = [byId("undo"), byId("redo")];
    const pressed = [undo, redo].find((button) => button === document.activeElement);
    Object.assign(this, { at, cause: undefined });
    undo.disabled = at === 0;
    redo.disabled = at === this.texts.length - 1;
    if (pressed?.disabled) (pressed === undo ? redo : undo).focus();
    return this.texts[at];
  }
}
