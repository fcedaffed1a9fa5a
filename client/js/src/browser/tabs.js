/**
 * What one client's tabs tell each other. Nothing here is secret or trusted: it
 * only makes a tab ask the server again.
 */
export class Tabs {
  #name;
  #id = Math.random();
  #canMark = true;

  /** @param {string} name */
  constructor(name) {
    this.#name = `${name}:session`;
  }

  /**
   * Notes the current session where a tab finds it that was frozen, or does not listen.
   * @param {string | undefined} sessionId
   */
  mark(sessionId) {
    try {
      if (sessionId) {
        localStorage.setItem(this.#name, sessionId);
      } else {
        localStorage.removeItem(this.#name);
      }
      this.#canMark = true;
    } catch {
      this.#canMark = false;
    }
  }

  /**
   * Without localStorage every session passes, until the server refuses it.
   * @param {string} sessionId
   */
  isMarked(sessionId) {
    try {
      return !this.#canMark || localStorage.getItem(this.#name) === sessionId;
    } catch {
      return true;
    }
  }

  announce() {
    const channel = this.#open();
    channel?.postMessage(this.#id);
    channel?.close();
  }

  /**
   * @param {(announced: boolean) => void} check Also runs when the tab comes back
   *   into view, since the server's own pages and other origins announce nothing.
   * @returns {() => void} Stops listening.
   */
  listen(check) {
    const channel = this.#open();
    channel?.addEventListener("message", ({ data }) => data !== this.#id && check(true));
    const onVisible = () => document.visibilityState === "visible" && check(false);
    globalThis.document?.addEventListener("visibilitychange", onVisible);
    // An announcement can overtake the write to localStorage that it is about.
    const onMark = (/** @type {StorageEvent} */ { key, newValue }) => key === this.#name && newValue && check(false);
    globalThis.addEventListener?.("storage", onMark);
    return () => {
      channel?.close();
      globalThis.removeEventListener?.("storage", onMark);
      globalThis.document?.removeEventListener("visibilitychange", onVisible);
    };
  }

  /** Under server-side rendering a channel would keep the process alive. */
  #open() {
    try {
      return globalThis.location ? new BroadcastChannel(this.#name) : undefined;
    } catch {
      return undefined;
    }
  }
}
