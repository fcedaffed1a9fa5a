// Conveniences only: every page works without this script.

const COPIED_MS = 2000;
const RESUBMIT_MS = 5000;

/** @param {string} message What a screen reader should say. */
function announce(message) {
  document.getElementById("announcement")?.replaceChildren(message);
}

/**
 * Copies an element's text, or selects it where the clipboard is off limits.
 * @param {HTMLElement} source
 * @returns {Promise<string>} What happened, in a word.
 */
async function copy(source) {
  try {
    await navigator.clipboard.writeText(source.innerText);
    return "Copied";
  } catch {
    getSelection()?.selectAllChildren(source);
    return "Selected";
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
  time.textContent = new Date(time.dateTime).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

/**
 * Tells an app on loopback without leaving the page, if the browser allows it.
 * @param {HTMLAnchorElement} link
 */
async function notify(link) {
  try {
    await fetch(link.href, { mode: "no-cors", credentials: "omit" });
  } catch {
    location.assign(link.href);
    return;
  }
  // The app stops listening once it has its answer, so the link is dead.
  link.hidden = true;
  document.getElementById("notified")?.removeAttribute("hidden");
}

function goOnward() {
  const link = document.getElementById("open");
  if (!(link instanceof HTMLAnchorElement)) {
    return;
  }
  if (document.body.dataset.follow === "script") {
    location.assign(link.href);
  } else if (document.body.dataset.follow === "fetch") {
    void notify(link);
  }
}

document.querySelectorAll("button").forEach(offerCopy);
document.querySelectorAll("form").forEach(submitOnce);
document.querySelectorAll("time").forEach(showInLocalZone);
// Navigating sooner would stop this page loading, and it may have to stay.
addEventListener("load", () => setTimeout(goOnward));
