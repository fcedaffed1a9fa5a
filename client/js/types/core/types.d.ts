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
/**
 * @typedef {{id: string, email: string, emailVerified: boolean, name: string, firstName: string, lastName: string,
 *   pictureUrl: string, type: string, hasPasswordAccount: boolean}} User
 * @typedef {{id: string, name: string, roles: ("owner" | "admin" | "member")[], requireMfa: boolean}} Organization
 * @typedef {{user: User, organization: Organization | null, session: {id: string, clientId: string, provider: string,
 *   secondFactor: boolean, createdAt: string, authenticatedAt: string, expiresAt: string}}} Session
 * @typedef {{provider?: string, intent?: string, invitationToken?: string, organizationName?: string, userType?: string,
 *   loginHint?: string, prompt?: string, maxAge?: number, organization?: string, uiLocales?: string}} SignInOptions
 * @typedef {{code?: string, detail?: string, error_description?: string, requestId?: string, loginUrl?: string,
 *   fields?: {field: string, detail: string}[]}} Problem
 * @typedef {{access_token: string, expires_in: number, refresh_token?: string}} TokenResponse
 * @typedef {{userId: string, organizationId: string | null}} Identity
 * @typedef {(input: string | Request, init?: RequestInit) => Promise<Response>} Fetch
 */
export {};
