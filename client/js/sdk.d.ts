export type User = {
    id: string;
    email: string;
    emailVerified: boolean;
    name: string;
    firstName: string;
    lastName: string;
    pictureUrl: string;
    type: string;
    hasPasswordAccount: boolean;
};
export type Organization = {
    id: string;
    name: string;
    roles: ("owner" | "admin" | "member")[];
    requireMfa: boolean;
};
export type Session = {
    user: User;
    organization: Organization | null;
    session: {
        id: string;
        clientId: string;
        provider: string;
        secondFactor: boolean;
        createdAt: string;
        authenticatedAt: string;
        expiresAt: string;
    };
};
export type SignInOptions = {
    provider?: string;
    intent?: string;
    invitationToken?: string;
    organizationName?: string;
    userType?: string;
    loginHint?: string;
    prompt?: string;
    maxAge?: number;
    organization?: string;
    uiLocales?: string;
};
export type Problem = {
    code?: string;
    detail?: string;
    error_description?: string;
    requestId?: string;
    loginUrl?: string;
    fields?: {
        field: string;
        detail: string;
    }[];
};
export type TokenResponse = {
    access_token: string;
    expires_in: number;
    refresh_token?: string;
};
export type Identity = {
    userId: string;
    organizationId: string | null;
};
export type Fetch = (input: string | Request, init?: RequestInit) => Promise<Response>;
/** A refusal by the server, or a failure on the way to it. */
export declare class AuthError extends Error {
    /** The server's code, or one of the client's own, such as network_error or state_mismatch. */
    code: string;
    /** The HTTP status, or 0 if there was no answer. */
    status: number;
    requestId: string | undefined;
    /** Where a browser can put an sso_required, a reauthentication_required or a refused signOut({all: true}) right. */
    loginUrl: string | undefined;
    fields: {
        field: string;
        detail: string;
    }[];
    /** Seconds to wait, if the server said. */
    retryAfter: number | undefined;
    /** Whether the same call may succeed later. Such an error never means "signed out". */
    temporary: boolean;
    /**
     * @param {string} code
     * @param {string} message
     * @param {Problem & {status?: number, retryAfter?: number, cause?: unknown}} [more]
     */
    constructor(code: string, message: string, more?: Problem & {
        status?: number;
        retryAfter?: number;
        cause?: unknown;
    });
}
/** Makes a PKCE verifier and its S256 challenge. */
export declare function createPkce(): Promise<{
    verifier: string;
    challenge: string;
}>;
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
export type Call = {
    /**
     * A form, or else JSON; without one the request is a GET.
     */
    body?: object;
    /**
     * An access token.
     */
    token?: string | null;
    /**
     * Signs a proof.
     */
    key?: CryptoKeyPair;
    credentials?: "omit" | "include";
};
/** Signs one client in by the relay flow, and keeps it signed in. */
export declare class QubitalAuth {
    #private;
    /** @param {Options} [options] */
    constructor(options?: Options);
    /**
     * Begins a sign-in, and returns the provider's URL without going there.
     * @param {SignInOptions} [options]
     */
    authorizationUrl(options?: SignInOptions): Promise<string>;
    /**
     * Begins a sign-in, and leaves this page for the provider's.
     * @param {SignInOptions} [options]
     */
    start(options?: SignInOptions): Promise<void>;
    /**
     * Finishes the sign-in that returned to this page, and takes its answer out of
     * the address bar. After a temporary error, call it again.
     * @param {string} [link] A deep link to read in place of the page's address.
     * @returns {Promise<Result | null>} null if no sign-in has returned.
     */
    callback(link?: string): Promise<Result | null>;
    /**
     * Exchanges a code, for an app that keeps its own verifier and checks its own state.
     * @param {string} code
     * @param {string} codeVerifier
     */
    finish(code: string, codeVerifier: string): Promise<Result>;
    /**
     * Answers a step. After invalid_code, the same step can be answered again.
     * @param {Pick<Step, "stepToken">} step
     * @param {{code: string, method?: "totp" | "backup_code"} | {organizationId: string}} answer
     */
    answerStep(step: Pick<Step, "stepToken">, answer: {
        code: string;
        method?: "totp" | "backup_code";
    } | {
        organizationId: string;
    }): Promise<Result>;
    /** @param {SignInOptions & {provider: "google" | "firebase", idToken: string, nonce?: string, name?: string}} proof */
    signInWithIdToken(proof: SignInOptions & {
        provider: "google" | "firebase";
        idToken: string;
        nonce?: string;
        name?: string;
    }): Promise<Result>;
    /** @returns {Promise<Session | null>} null if nobody is signed in. */
    session(): Promise<Session | null>;
    /** @returns {Promise<string | null>} A current access token; null if signed out, or with cookie delivery. */
    accessToken(): Promise<string | null>;
    /**
     * Renews the tokens; with cookie delivery it only asks after the session.
     * Calls that overlap share one request.
     * @returns {Promise<boolean>} Whether the user is still signed in.
     */
    refresh(): Promise<boolean>;
    /**
     * Calls your own API as the user. After a 401 it refreshes, and repeats the request once.
     * @param {string | URL | Request} input
     * @param {RequestInit} [init]
     * @returns {Promise<Response>}
     */
    fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>;
    /**
     * Calls the listener when this client first learns who is signed in, and whenever
     * that changes, here or in another tab. null means nobody.
     * @param {(identity: Identity | null) => void} listener
     * @returns {() => void} Stops the calls.
     */
    onChange(listener: (identity: Identity | null) => void): () => void;
    /**
     * Ends this session, or all of the user's. If it fails, nothing is forgotten: call it again.
     * Only a live session can end them all: otherwise the error has status 401 and a loginUrl.
     * @param {{all?: boolean}} [options]
     */
    signOut(options?: {
        all?: boolean;
    }): Promise<void>;
}
/** @type {typeof HTMLElement} Under server-side rendering there is none. */
declare const ElementBase: typeof HTMLElement;
/**
 * The <qubital-sign-in> button. If a sign-in cannot start, it fires
 * "qubital-error" with the AuthError as detail, and shows the message unless
 * that event is cancelled.
 */
export declare class QubitalSignIn extends ElementBase {
    #private;
    static observedAttributes: string[];
    constructor();
    connectedCallback(): void;
    disconnectedCallback(): void;
    attributeChangedCallback(): void;
}
export {};
