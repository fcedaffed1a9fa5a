// Conveniences only: every page works without this script.

const COPIED_MS = 2000;
const RESUBMIT_MS = 5000;
const POLL_MS = 700;
const POLL_TIMEOUT_MS = 5000;
const FALLBACK_MS = 3000;
const MAX_RETURN_TO = 2000;

/** @param {string} message What a screen reader should say. */
function announce(message) {
  document.getElementById("announcement")?.replaceChildren(message);
}

/**
 * Copies an element's text, or selects it where the clipboard is off limits.
 * @param {HTMLElement} source
 * @returns {Promise<string>} What happened, in a word of the page's language.
 */
async function copy(source) {
  const { copied = "", selected = "" } = document.getElementById("announcement")?.dataset ?? {};
  try {
    await navigator.clipboard.writeText(source.innerText);
    return copied;
  } catch {
    getSelection()?.selectAllChildren(source);
    return selected;
  }
}

/** @param {HTMLButtonElement} button */
function offerCopy(button) {
  const source = button.dataset.copy && document.getElementById(button.dataset.copy);
  if (!source) {
    return;
  }
  const label = button.textContent;
  button.hidden = false;
  button.addEventListener("click", async () => {
    const outcome = await copy(source);
    button.textContent = outcome;
    announce(outcome);
    setTimeout(() => {
      button.textContent = label;
      announce("");
    }, COPIED_MS);
  });
}

/**
 * A double click would spend a one-time code, then show its second use failing.
 * @param {HTMLFormElement} form
 */
function submitOnce(form) {
  let submittedAt = -Infinity;
  form.addEventListener("submit", (event) => {
    if (event.timeStamp - submittedAt < RESUBMIT_MS) {
      event.preventDefault();
    } else {
      submittedAt = event.timeStamp;
    }
  });
}

/** @param {HTMLTimeElement} time */
function showInLocalZone(time) {
  const { lang } = document.documentElement;
  // The browser's own tag for the page's language also knows the region.
  const locale = navigator.languages.find((tag) => tag.startsWith(lang)) ?? lang;
  time.textContent = new Date(time.dateTime).toLocaleString(locale, { dateStyle: "medium", timeStyle: "short" });
}

/**
 * Tells an app on loopback without leaving the page, if the browser allows it.
 * @param {HTMLAnchorElement} link
 */
async function notify(link) {
  try {
    await fetch(link.href, { mode: "no-cors", credentials: "omit" });
  } catch {
    // The app may be gone, and its error page would take the offer to sign out away.
    if (!document.getElementById("sign-out")) {
      location.assign(link.href);
    }
    return;
  }
  // The app stops listening once it has its answer, so neither link can reach it.
  link.hidden = true;
  document.getElementById("retry")?.setAttribute("hidden", "");
  // Nor is there a request left for a sign-out to keep.
  document.querySelectorAll("form").forEach((form) => (form.action = form.action.replace(/\?.*/, "")));
  document.getElementById("notified")?.removeAttribute("hidden");
}

/** @param {HTMLAnchorElement} link */
function opensApp(link) {
  return link.protocol !== "http:" && link.protocol !== "https:" && !link.download;
}

/**
 * Sent to a scheme that no app has registered, desktop WebKit and Firefox may
 * replace the page with an error, so there a hidden frame takes the risk.
 * Chromium and phones keep the page, and restrict what a frame may open.
 */
function needsFrame() {
  const isIpad = navigator.userAgent.includes("Macintosh") && navigator.maxTouchPoints > 1;
  return !isIpad && !/Chrome\/|Android|iPhone|iPad/.test(navigator.userAgent);
}

/** @param {HTMLAnchorElement} link */
function follow(link) {
  if (opensApp(link) && needsFrame()) {
    document.querySelector("iframe")?.remove();
    document.body.append(Object.assign(document.createElement("iframe"), { hidden: true, src: link.href }));
  } else {
    location.assign(link.href);
  }
  // No browser says whether an app has opened.
  setTimeout(unfoldFallback, FALLBACK_MS);
}

function unfoldFallback() {
  const fallback = document.getElementById("fallback");
  fallback?.setAttribute("open", "");
  fallback?.scrollIntoView({ block: "nearest" });
}

/** @param {HTMLAnchorElement} link */
function followOnClick(link) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    follow(link);
  });
}

/**
 * No server sees the fragment of the page that a visitor asked for. Browsers take
 * it along through redirects, and this does so through our pages. Where it can,
 * it moves it into return_to, which also outlasts the provider's pages.
 * @param {Element} element A link or a form that leads on through the sign-in.
 */
function keepFragment(element) {
  const attribute = element instanceof HTMLFormElement ? "action" : "href";
  const target = new URL(element.getAttribute(attribute) ?? "", location.href);
  const returnTo = target.origin === location.origin && target.searchParams.get("return_to");
  if (returnTo && !returnTo.includes("#") && new Blob([returnTo, location.hash]).size <= MAX_RETURN_TO) {
    target.searchParams.set("return_to", returnTo + location.hash);
  } else {
    target.hash ||= location.hash;
  }
  element.setAttribute(attribute, target.href);
}

/**
 * Loads the page again as soon as it no longer holds, as when the app has signed in.
 * @param {string} statusUrl
 */
async function watch(statusUrl) {
  for (let waiting = true; waiting; ) {
    await pause();
    try {
      const response = await fetch(statusUrl, { signal: AbortSignal.timeout(POLL_TIMEOUT_MS) });
      waiting = !response.ok || /** @type {{waiting: boolean}} */ (await response.json()).waiting;
    } catch {
      // An outage says nothing about the app, so the page stays as it is.
    }
  }
  location.reload();
}

/** Ends early when the tab is shown again, since a hidden tab's timers may be slowed. */
function pause() {
  return new Promise((resolve) => {
    setTimeout(resolve, POLL_MS);
    document.onvisibilitychange = resolve;
  });
}

/** Is false after Back or a reload, when the app has had its answer once already. */
function isFirstView() {
  const [navigation] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"));
  return !navigation || navigation.type === "navigate";
}

/** @param {HTMLAnchorElement} link */
function goOnward(link) {
  if (document.body.dataset.follow === "script" && isFirstView()) {
    follow(link);
  } else if (document.body.dataset.follow === "fetch" && isFirstView()) {
    void notify(link);
  }
}

/**
 * Makes a reload or Back ask for a page, where the browser would send a form, and so its wrong code, again.
 * @param {string} link
 */
function revisitAt(link) {
  const { pathname, search } = new URL(link);
  history.replaceState(null, "", pathname + search + location.hash);
}

document.querySelectorAll("button").forEach(offerCopy);
document.querySelectorAll("form").forEach(submitOnce);
document.querySelectorAll("time").forEach(showInLocalZone);
[...document.querySelectorAll("a")].filter(opensApp).forEach(followOnClick);
if (location.hash) {
  document.querySelectorAll("[data-keep-fragment]").forEach(keepFragment);
}
if (document.body.dataset.status) {
  // Whoever comes back to a page that still waits has had no luck with its link.
  addEventListener("pageshow", (event) => (event.persisted || !isFirstView()) && unfoldFallback());
  void watch(document.body.dataset.status);
}
if (document.body.dataset.revisit) {
  revisitAt(document.body.dataset.revisit);
}
const onward = document.getElementById("open");
if (onward instanceof HTMLAnchorElement) {
  if (document.body.dataset.follow === "refresh" && location.hash) {
    // The refresh would go without the fragment.
    location.replace(onward.href);
  }
  // Navigating sooner would stop this page loading, and it may have to stay.
  addEventListener("load", () => setTimeout(() => goOnward(onward)));
}
