import { AuthError } from "../core/error.js";
import { QubitalAuth } from "./client.js";

const BUTTON_STYLE = `
  :host { display: inline-block; }
  :host([hidden]), [hidden] { display: none !important; }
  button {
    display: flex; align-items: center; justify-content: center; gap: 0.65em; box-sizing: border-box;
    width: 100%; min-height: 2.875rem; padding: 0.5em 1.25em; border: 1px solid #747775; border-radius: 0.75rem;
    background: #fff; color: #1f1f1f; font: inherit; font-weight: 500; cursor: pointer;
  }
  button:hover { background: #f2f2f2; }
  button:focus-visible { outline: 2px solid Highlight; outline-offset: 2px; }
  button:disabled { opacity: 0.55; cursor: not-allowed; }
  button[aria-disabled="true"] { cursor: progress; }
  svg, .spinner { flex: none; box-sizing: border-box; width: 1.25em; height: 1.25em; }
  .spinner { border: 2px solid; border-right-color: transparent; border-radius: 50%; }
  p { margin: 0; font-size: 0.875em; }
  p:not(:empty) { margin-top: 0.5em; }
  @media (prefers-reduced-motion: no-preference) { .spinner { animation: turn 0.8s linear infinite; } }
  @keyframes turn { to { rotate: 1turn; } }`;

const BUTTON_ATTRIBUTES = [
  "client-id", "redirect-uri", "provider", "intent", "invitation-token", "organization", "organization-name", "user-type", "login-hint", "prompt", "max-age",
  "ui-locales",
];
/** How a misspelt option or a demand begins, unlike HTML's own attributes and those of frameworks. */
const OPTION_LIKE = /^(org|tenant|mfa|max|require|allowed|invit|inten|prom|provi|user|login|client|redirect)/;

function googleMark() {
  const namespace = "http://www.w3.org/2000/svg";
  const mark = document.createElementNS(namespace, "svg");
  mark.setAttribute("viewBox", "0 0 24 24");
  mark.setAttribute("aria-hidden", "true");
  for (const [stroke, d] of [
    ["#ea4335", "M18 5.3A9 9 0 0 0 4 7.9"],
    ["#fbbc05", "M4 7.9a9 9 0 0 0 0 8.2"],
    ["#34a853", "M4 16.1a9 9 0 0 0 13.8 2.8"],
    ["#4285f4", "M17.8 18.9A9 9 0 0 0 21 12h-9"],
  ]) {
    const path = mark.appendChild(document.createElementNS(namespace, "path"));
    Object.entries({ d, stroke, fill: "none", "stroke-width": "4" }).forEach(([name, value]) => path.setAttribute(name, value));
  }
  return mark;
}

/** @type {typeof HTMLElement} Under server-side rendering there is none. */
const ElementBase = globalThis.HTMLElement ?? Object;

/**
 * The <qubital-sign-in> button. If a sign-in cannot start, it fires
 * "qubital-error" with the AuthError as detail, and shows the message unless
 * that event is cancelled.
 */
export class QubitalSignIn extends ElementBase {
  static observedAttributes = ["label", "loading-label", "disabled"];

  #button = document.createElement("button");
  #icon = Object.assign(document.createElement("slot"), { name: "icon" });
  #spinner = Object.assign(document.createElement("span"), { className: "spinner" });
  #label = Object.assign(document.createElement("span"), { ariaLive: "polite" });
  #error = Object.assign(document.createElement("p"), { role: "alert" });
  #loading = false;

  constructor() {
    super();
    const root = this.attachShadow({ mode: "open", delegatesFocus: true });
    // A constructed sheet needs no 'unsafe-inline' in the page's policy.
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(BUTTON_STYLE);
    root.adoptedStyleSheets = [sheet];
    this.#icon.append(googleMark());
    this.#button.type = "button";
    this.#button.part.add("button");
    this.#error.part.add("error");
    this.#button.append(this.#icon, this.#spinner, this.#label);
    this.#button.addEventListener("click", () => this.#start());
    root.append(this.#button, this.#error);
    this.#show(false);
  }

  connectedCallback() {
    addEventListener("pageshow", this.#restore);
  }

  disconnectedCallback() {
    removeEventListener("pageshow", this.#restore);
  }

  attributeChangedCallback() {
    this.#show(this.#loading);
  }

  /**
   * Back from the provider may bring the page back as it was left: loading.
   * @param {PageTransitionEvent} event
   */
  #restore = (event) => this.#show(this.#loading && !event.persisted);

  /** @param {string} name */
  #option(name) {
    return this.getAttribute(name) || undefined;
  }

  /** @param {boolean} loading */
  #show(loading) {
    this.#loading = loading;
    this.#button.disabled = this.hasAttribute("disabled");
    // Truly disabling the button would drop the keyboard's focus.
    this.#button.ariaDisabled = loading ? "true" : null;
    this.#icon.hidden = loading;
    this.#spinner.hidden = !loading;
    this.#label.textContent = loading ? (this.#option("loading-label") ?? "Signing in…") : (this.#option("label") ?? "Continue with Google");
  }

  /** The server refuses those of them that must not be passed over. */
  #strayOptions() {
    const stray = this.getAttributeNames().filter((name) => OPTION_LIKE.test(name) && !BUTTON_ATTRIBUTES.includes(name));
    return Object.fromEntries(stray.map((name) => [name, this.getAttribute(name) || true]));
  }

  async #start() {
    if (this.#loading) {
      return;
    }
    this.#error.textContent = "";
    this.#show(true);
    try {
      const auth = new QubitalAuth({ url: this.#option("url"), clientId: this.#option("client-id"), redirectUri: this.#option("redirect-uri") });
      const maxAge = this.#option("max-age");
      if (maxAge && !/^\d+$/.test(maxAge)) {
        throw new AuthError("invalid_request", "max-age must be a whole number of seconds.");
      }
      await auth.start({
        provider: this.#option("provider"),
        intent: this.#option("intent"),
        invitationToken: this.#option("invitation-token"),
        organization: this.#option("organization"),
        organizationName: this.#option("organization-name"),
        userType: this.#option("user-type"),
        uiLocales: this.#option("ui-locales"),
        loginHint: this.#option("login-hint"),
        prompt: this.#option("prompt"),
        maxAge: maxAge ? Number(maxAge) : undefined,
        ...this.#strayOptions(),
      });
    } catch (error) {
      this.#show(false);
      if (this.dispatchEvent(new CustomEvent("qubital-error", { detail: error, bubbles: true, composed: true, cancelable: true }))) {
        this.#error.textContent = error instanceof Error ? error.message : String(error);
      }
    }
  }
}

if (globalThis.customElements && !customElements.get("qubital-sign-in")) {
  customElements.define("qubital-sign-in", QubitalSignIn);
}
