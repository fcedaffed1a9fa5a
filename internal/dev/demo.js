// The demo app. Every request to the gateway goes through sdk.js.

/** @typedef {import("../../client/js/src/browser/index.js").Result} Result */
/** @typedef {import("../../client/js/src/browser/index.js").Step} Step */

const sdk = /** @type {typeof import("../../client/js/src/browser/index.js")} */ (await import(`${location.origin}/auth/sdk.js`));
const auth = new sdk.QubitalAuth({ clientId: document.body.dataset.clientId, redirectUri: `${location.origin}/dev/callback` });

/** @param {string} id */
function element(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {"signed-out" | "step" | "signed-in"} view */
function show(view) {
  for (const id of ["signed-out", "step", "signed-in"]) {
    element(id).hidden = id !== view;
  }
  element(view).querySelector("h1")?.focus();
}

/**
 * @param {string} id
 * @param {string} [message] Without one, the notice is hidden.
 */
function notify(id, message) {
  element(id).textContent = message ?? "";
  element(id).hidden = !message;
}

/** @param {() => Promise<void>} action */
async function attempt(action) {
  notify("error");
  try {
    await action();
  } catch (error) {
    notify("error", error instanceof sdk.AuthError ? `${error.message} (${error.code})` : String(error));
  }
}

async function showSession() {
  const current = await auth.session();
  if (current) {
    const { user, organization, session } = current;
    element("name").textContent = user.name;
    element("email").textContent = user.email;
    element("organization").textContent = organization ? `${organization.name} (${organization.roles.join(", ")})` : "None";
    element("provider").textContent = session.provider;
    element("session").textContent = JSON.stringify(current, null, 2);
  }
  show(current ? "signed-in" : "signed-out");
}

/** @param {Result | null} result */
async function showResult(result) {
  if (result?.status === "step_required") {
    showStep(result);
    return;
  }
  notify("backup-codes", result?.backupCodes && `Keep these backup codes: ${result.backupCodes.join(" ")}`);
  await showSession();
}

/** @param {Step} step */
function showStep(step) {
  /** @param {Parameters<typeof auth.answerStep>[1]} answer */
  const send = (answer) => attempt(async () => showResult(await auth.answerStep(step, answer)));

  element("step-advice").textContent = {
    mfa: step.enrollment ? "Add this to your authenticator app, then enter its code." : "Enter the code from your authenticator app.",
    email_verification: `Enter the code that was sent to ${step.email}.`,
    organization: "Choose the organization to sign in to.",
  }[step.step];
  element("passkey").hidden = !step.passkeyUrl;
  element("passkey").setAttribute("href", step.passkeyUrl ?? "");
  element("enrollment").hidden = !step.enrollment;
  if (step.enrollment) {
    element("qr-code").setAttribute("src", step.enrollment.qrCode);
    element("enrollment-secret").textContent = step.enrollment.secret;
  }
  const choices = (step.organizations ?? []).map(({ id, name }) =>
    Object.assign(document.createElement("button"), { className: "button", textContent: name, onclick: () => send({ organizationId: id }) }),
  );
  element("choices").replaceChildren(...choices);
  element("choices").hidden = choices.length === 0;

  const code = /** @type {HTMLInputElement} */ (element("code"));
  code.value = "";
  element("code-form").hidden = step.step === "organization";
  element("code-form").onsubmit = (event) => {
    event.preventDefault();
    void send({ code: code.value });
  };
  show("step");
}

/**
 * The stand-in mints the token that a mobile app would get from Google or Firebase.
 * @param {"google" | "firebase"} provider
 */
async function signInWithIdToken(provider) {
  const minted = await fetch(document.body.dataset.idTokenUrl ?? "", {
    method: "POST",
    body: JSON.stringify({ provider, email: "owner@example.test" }),
  });
  const { idToken } = /** @type {{idToken: string}} */ (await minted.json());
  await showResult(await auth.signInWithIdToken({ provider, idToken }));
}

for (const button of element("signed-out").querySelectorAll("button")) {
  const { idToken, provider, loginHint } = button.dataset;
  button.addEventListener("click", () =>
    attempt(() => (idToken === "google" || idToken === "firebase" ? signInWithIdToken(idToken) : auth.start({ provider, loginHint }))),
  );
}
element("sign-out").addEventListener("click", () => attempt(() => auth.signOut().then(showSession)));

await attempt(async () => {
  try {
    await showResult(await auth.callback());
  } catch (error) {
    show("signed-out");
    throw error;
  } finally {
    history.replaceState(null, "", "/dev/");
  }
});
