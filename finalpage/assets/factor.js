
// Passkeys are the one thing on these pages that needs a script.

/**
 * WebAuthn's options as the server writes them, with bytes in base64url.
 * @typedef {{type: "public-key", id: string}} Descriptor
 * @typedef {Omit<PublicKeyCredentialCreationOptions, "challenge" | "user" | "excludeCredentials"> & {challenge: string,
 *   user?: {id: string, name: string, displayName: string}, excludeCredentials?: Descriptor[], allowCredentials?: Descriptor[]}} Options
 */

/** @param {string} encoded */
function fromBase64Url(encoded) {
  return Uint8Array.from(atob(encoded.replaceAll("-", "+").replaceAll("_", "/")), (letter) => letter.charCodeAt(0));
}

/** @param {ArrayBuffer} bytes */
function toBase64Url(bytes) {
  return btoa(String.fromCharCode(...new Uint8Array(bytes))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** @param {Descriptor[]} descriptors */
function decodeDescriptors(descriptors = []) {
  return descriptors.map((descriptor) => ({ ...descriptor, id: fromBase64Url(descriptor.id) }));
}

/** @param {Options} options Those that name a user create a passkey. */
async function promptForPasskey({ user, allowCredentials, excludeCredentials, ...options }) {
  const common = { ...options, challenge: fromBase64Url(options.challenge) };
  const credential = user
    ? navigator.credentials.create({
        publicKey: { ...common, user: { ...user, id: fromBase64Url(user.id) }, excludeCredentials: decodeDescriptors(excludeCredentials) },
      })
    : navigator.credentials.get({ publicKey: { ...common, allowCredentials: decodeDescriptors(allowCredentials) } });
  return /** @type {PublicKeyCredential} */ (await credential);
}

/**
 * Older browsers lack toJSON, and it throws on what some password managers return.
 * @param {PublicKeyCredential} credential
 */
function encodeCredential({ rawId, type, response }) {
  const fields = /** @type {Partial<AuthenticatorAttestationResponse & AuthenticatorAssertionResponse>} */ (response);
  /** @param {ArrayBuffer | null | undefined} bytes */
  const encode = (bytes) => (bytes ? toBase64Url(bytes) : undefined);
  return JSON.stringify({
    id: encode(rawId),
    rawId: encode(rawId),
    type,
    response: {
      clientDataJSON: encode(fields.clientDataJSON),
      attestationObject: encode(fields.attestationObject),
      transports: fields.getTransports?.(),
      authenticatorData: encode(fields.authenticatorData),
      signature: encode(fields.signature),
      userHandle: encode(fields.userHandle),
    },
  });
}

/** @param {"unsupported" | "cancelled" | "duplicate" | "failed" | ""} trouble The page holds the words for each. */
function showPasskeyTrouble(trouble) {
  const notice = document.getElementById("passkey-trouble");
  if (notice) {
    notice.hidden = !trouble;
    notice.textContent = notice.dataset[trouble] ?? "";
  }
}

/**
 * Browsers do not tell a refusal from a time-out, nor from a passkey that is not at hand.
 * @param {unknown} error
 */
function troubleOf(error) {
  const name = error instanceof Error ? error.name : "";
  if (name === "InvalidStateError") {
    return "duplicate";
  }
  return name === "NotAllowedError" || name === "AbortError" ? "cancelled" : "failed";
}

/** @param {HTMLButtonElement} button */
function offerPasskey(button) {
  const { form } = button;
  const field = form?.elements.namedItem("credential");
  if (!form || !(field instanceof HTMLInputElement)) {
    return;
  }
  const supported = "PublicKeyCredential" in window;
  button.hidden = !supported;
  showPasskeyTrouble(supported ? "" : "unsupported");
  if (!document.querySelector("[autofocus]")) {
    button.focus();
  }
  // A second click would end the first one's prompt.
  let busy = !supported;
  addEventListener("pageshow", (event) => event.persisted && (busy = !supported));
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (busy) {
      return;
    }
    busy = true;
    showPasskeyTrouble("");
    form.querySelector("#error")?.setAttribute("hidden", "");
    try {
      field.value = encodeCredential(await promptForPasskey(/** @type {Options} */ (JSON.parse(button.dataset.passkey ?? ""))));
      form.submit();
    } catch (error) {
      busy = false;
      showPasskeyTrouble(troubleOf(error));
    }
  });
}

const passkeyButton = document.querySelector("[data-passkey]");
if (passkeyButton instanceof HTMLButtonElement) {
  offerPasskey(passkeyButton);
}
