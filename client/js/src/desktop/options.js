/** @import { SignInOptions } from "../core/types.js" */
import { AuthError } from "../core/error.js";

const MAX_DEVICE_NAME = 200;

const SIGN_IN_OPTIONS = ["provider", "intent", "invitationToken", "organization", "organizationName", "userType", "loginHint", "prompt", "maxAge", "uiLocales"];

/**
 * OAuth's endpoints ignore what they do not know, so a misspelt demand must stop here.
 * @param {unknown} options
 * @param {string[]} known
 */
export function refuseUnknown(options, known) {
  if (typeof options !== "object" || options === null) {
    throw new AuthError("invalid_request", `The options must be an object. It takes ${known.join(", ")}.`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined && !known.includes(name)) {
      throw new AuthError("invalid_request", `${name} is not an option here. These are: ${known.join(", ")}.`);
    }
  }
}

/**
 * @param {SignInOptions} options
 * @returns {Record<string, string | number | undefined>} The same under OAuth's names.
 */
export function startParameters(options) {
  refuseUnknown(options, SIGN_IN_OPTIONS);
  return Object.fromEntries(Object.entries(options).map(([name, value]) => [name.replace(/[A-Z]/g, "_$&").toLowerCase(), value]));
}

/**
 * @param {string} text
 * @returns {string} One line that is safe on a terminal.
 */
export function printable(text) {
  return text.replace(/[\p{C}\p{Z}]+/gu, " ").trim();
}

/**
 * An odd host name must not be what fails a sign-in.
 * @param {string} [name]
 */
export function cleanDeviceName(name = "") {
  return [...printable(name)].slice(0, MAX_DEVICE_NAME).join("").trim() || undefined;
}

/**
 * @param {string} url
 * @returns {string}
 */
export function checkServerUrl(url) {
  try {
    if (/^https?:\/\/[^\s?#@]+$/i.test(url)) {
      return new URL(url).href;
    }
  } catch {
    // The same advice serves.
  }
  throw new AuthError("invalid_request", "url must be the server's public_url, such as https://api.qubital.space.");
}
