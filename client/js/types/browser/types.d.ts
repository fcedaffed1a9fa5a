/** @import { Organization, User } from "../core/types.js" */
import type { Organization, User } from "../core/types.js";
export type Delivery = "cookie" | "tokens" | "split";
export type Store = Pick<Storage, "getItem" | "setItem" | "removeItem">;
export type Authenticated = {
    status: "authenticated";
    isNewUser: boolean;
    finalPageUrl: string;
    user: User;
    organization: Organization | null;
    accessToken?: string;
    refreshToken?: string;
    expiresIn?: number;
    backupCodes?: string[];
};
export type Step = {
    status: "step_required";
    step: "mfa" | "organization" | "email_verification";
    stepToken: string;
    methods?: ("totp" | "backup_code")[];
    organizations?: {
        id: string;
        name: string;
    }[];
    email?: string;
    enrollment?: {
        secret: string;
        otpauthUri: string;
        qrCode: string;
    };
    passkeyUrl?: string;
};
export type Result = Authenticated | Step;
export type Options = {
    /**
     * The server's public_url. /auth/sdk.js knows it from where it came from.
     */
    url?: string;
    /**
     * "web" by default.
     */
    clientId?: string;
    /**
     * As the clients setting has it; "cookie" by default.
     */
    delivery?: Delivery;
    /**
     * /callback on this page's origin by default.
     */
    redirectUri?: string;
    /**
     * Keeps the refresh token of tokens delivery; by default only memory does.
     */
    tokenStore?: Store;
    /**
     * Whether that token works only with a key that stays in this browser.
     */
    bindTokens?: boolean;
};
/**
 * @typedef {"cookie" | "tokens" | "split"} Delivery
 * @typedef {Pick<Storage, "getItem" | "setItem" | "removeItem">} Store
 * @typedef {{status: "authenticated", isNewUser: boolean, finalPageUrl: string, user: User, organization: Organization | null,
 *   accessToken?: string, refreshToken?: string, expiresIn?: number, backupCodes?: string[]}} Authenticated
 * @typedef {{status: "step_required", step: "mfa" | "organization" | "email_verification", stepToken: string,
 *   methods?: ("totp" | "backup_code")[], organizations?: {id: string, name: string}[], email?: string,
 *   enrollment?: {secret: string, otpauthUri: string, qrCode: string}, passkeyUrl?: string}} Step
 * @typedef {Authenticated | Step} Result
 */
/**
 * @typedef {object} Options
 * @property {string} [url] The server's public_url. /auth/sdk.js knows it from where it came from.
 * @property {string} [clientId] "web" by default.
 * @property {Delivery} [delivery] As the clients setting has it; "cookie" by default.
 * @property {string} [redirectUri] /callback on this page's origin by default.
 * @property {Store} [tokenStore] Keeps the refresh token of tokens delivery; by default only memory does.
 * @property {boolean} [bindTokens] Whether that token works only with a key that stays in this browser.
 */
export {};
