openapi: 3.0.3
info:
  title: qubital-auth
  version: '1'
  description: |
    The public listener. JSON is camelCase; query strings and the OAuth endpoints are snake_case.
    An unknown field is refused if it asks for something, and otherwise ignored. errors.md explains each error code.

    Routes that scripts call answer CORS preflights from `allowed_origins`. A write that is
    authenticated by a cookie, or sets one, must come from such an origin.
servers:
  - url: '{public_url}'
    variables:
      public_url: {default: 'http://127.0.0.1:8080', description: 'The setting of that name, with its path if it has one.'}
security: [{cookie: []}, {bearer: []}]
tags:
  - {name: sign-in, description: 'The relay flow, ID tokens and steps.'}
  - {name: pages, description: What a browser visits.}
  - {name: oauth, description: 'The handoff and device flows, tokens and keys.'}
  - {name: sessions, description: 'The current session, devices and forward-auth.'}
  - {name: organizations, description: Members and invitations.}
  - {name: mfa, description: The user's second factor.}
  - {name: service, description: 'Webhooks, the browser client and health.'}

paths:
  /auth/start:
    post:
      operationId: startRelay
      tags: [sign-in]
      summary: Start a relay sign-in
      security: []
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: '#/components/schemas/StartRequest'}}
      responses:
        '200':
          description: Where to send the browser.
          content: {application/json: {schema: {$ref: '#/components/schemas/Started'}}}
        default: {$ref: '#/components/responses/Error'}
  /auth/callback:
    get:
      operationId: callback
      tags: [pages]
      summary: Take the provider's answer
      description: 'Passes a relay''s code on to the app, or finishes a hosted sign-in in the browser that started it.'
      security: []
      parameters:
        - {name: connection_id, in: query, schema: {type: string}, description: 'Without `state`, the company''s connection to start a sign-in through.'}
        - {name: organization_id, in: query, schema: {type: string}, description: That company's organization.}
        - {$ref: '#/components/parameters/code'}
        - {$ref: '#/components/parameters/state'}
        - {$ref: '#/components/parameters/error'}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/finish:
    post:
      operationId: finishRelay
      tags: [sign-in]
      summary: Trade a relay's code for a session
      description: 'A wrong verifier does not spend the code. A form must come from an allowed origin, and continues in pages.'
      security: []
      parameters:
        - {$ref: '#/components/parameters/dpop'}
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: '#/components/schemas/FinishRequest'}}
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/FinishRequest'}}
      responses:
        '200': {$ref: '#/components/responses/SignInResult'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/id-token:
    post:
      operationId: signInWithIdToken
      tags: [sign-in]
      summary: Sign in with a Google or Firebase ID token
      description: 'The form is the one that Google''s button posts. It continues in pages, and only it reads the query string.'
      security: []
      parameters:
        - {$ref: '#/components/parameters/dpop'}
        - {$ref: '#/components/parameters/return_to'}
        - {$ref: '#/components/parameters/intent'}
        - {$ref: '#/components/parameters/invitation_token'}
        - {$ref: '#/components/parameters/sign_in_organization'}
        - {$ref: '#/components/parameters/organization_name'}
        - {$ref: '#/components/parameters/user_type'}
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: '#/components/schemas/IdTokenRequest'}}
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/GoogleButtonForm'}}
      responses:
        '200': {$ref: '#/components/responses/SignInResult'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/step:
    get:
      operationId: stepPage
      tags: [pages]
      summary: Show a step of a hosted sign-in
      security: []
      parameters:
        - {name: token, in: query, required: true, schema: {type: string}, description: The step's token.}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: answerStep
      tags: [sign-in]
      summary: Answer a step
      description: Five wrong codes end the sign-in.
      security: []
      parameters:
        - {$ref: '#/components/parameters/dpop'}
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: '#/components/schemas/StepAnswer'}}
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/StepAnswer'}}
      responses:
        '200': {$ref: '#/components/responses/SignInResult'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/step/passkey:
    get:
      operationId: passkeyStepPage
      tags: [pages]
      summary: Offer a passkey for the step of an app that draws its own screens
      security: []
      parameters:
        - {name: token, in: query, required: true, schema: {type: string}, description: As it stands in passkeyUrl.}
        - {name: redirect_uri, in: query, schema: {type: string}, description: 'One of the client''s. It gets the code, which is otherwise shown.'}
        - {name: state, in: query, schema: {type: string}, description: Comes back beside the code.}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: passkeyStepForm
      tags: [pages]
      summary: 'Check the passkey, and give the code that answers the step'
      security: []
      requestBody:
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/PasskeyStepForm'}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        default: {$ref: '#/components/responses/Error'}
  /auth/login:
    get:
      operationId: login
      tags: [pages]
      summary: Start a hosted sign-in
      description: 'Goes to the provider, or offers a choice when there are several and none is named.'
      security: []
      parameters:
        - {$ref: '#/components/parameters/return_to'}
        - {$ref: '#/components/parameters/rd'}
        - {$ref: '#/components/parameters/rule'}
        - {name: from, in: query, schema: {type: string, enum: [check]}, description: Set by the check for a host that the session cookie cannot reach.}
        - {$ref: '#/components/parameters/provider'}
        - {$ref: '#/components/parameters/intent'}
        - {$ref: '#/components/parameters/invitation_token'}
        - {$ref: '#/components/parameters/sign_in_organization'}
        - {$ref: '#/components/parameters/organization_name'}
        - {$ref: '#/components/parameters/user_type'}
        - {$ref: '#/components/parameters/login_hint'}
        - {$ref: '#/components/parameters/ui_locales'}
        - {$ref: '#/components/parameters/prompt'}
        - {$ref: '#/components/parameters/max_age'}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/authorize:
    post:
      operationId: authorizeByForm
      tags: [oauth]
      summary: Send an authorization request as a form
      description: Leads to the same request by GET.
      security: []
      requestBody:
        content:
          application/x-www-form-urlencoded: {schema: {type: object}}
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/OAuthError'}
    get:
      operationId: authorize
      tags: [oauth]
      summary: Sign a person in to a client (OAuth and OpenID Connect)
      description: 'Gives `code`, `state` and `iss` to `redirect_uri`, by the final page''s link or, without `final_page`, by a redirect. Once `client_id` and `redirect_uri` are good, a bad request is redirected there with `error`.'
      security: [{}, {cookie: []}]
      parameters:
        - {name: response_type, in: query, required: true, schema: {type: string, enum: [code]}, description: Only the code flow is offered.}
        - {name: client_id, in: query, required: true, schema: {type: string}, description: 'One of the `clients` setting.'}
        - {name: redirect_uri, in: query, required: true, schema: {type: string}, description: 'Matched exactly, but for a loopback port.'}
        - {name: code_challenge, in: query, schema: {$ref: '#/components/schemas/Challenge'}, description: The verifier's digest. Only a confidential client may leave it out.}
        - {name: code_challenge_method, in: query, schema: {type: string, enum: [S256]}, description: Required with code_challenge.}
        - {name: scope, in: query, schema: {$ref: '#/components/schemas/Scope'}}
        - {name: nonce, in: query, schema: {type: string, maxLength: 512}, description: Repeated in the first ID token.}
        - {name: acr_values, in: query, schema: {$ref: '#/components/schemas/ACRValues'}}
        - {name: id_token_hint, in: query, schema: {type: string}, description: 'An ID token of ours, even an expired one. Only its user will do.'}
        - {name: dpop_jkt, in: query, schema: {type: string}, description: The thumbprint of the only DPoP key that may redeem the code.}
        - {name: state, in: query, schema: {type: string, maxLength: 2000}, description: Returned unchanged. At most 512 bytes for a deep link.}
        - {$ref: '#/components/parameters/provider'}
        - {$ref: '#/components/parameters/intent'}
        - {$ref: '#/components/parameters/invitation_token'}
        - {$ref: '#/components/parameters/sign_in_organization'}
        - {$ref: '#/components/parameters/organization_name'}
        - {$ref: '#/components/parameters/user_type'}
        - {$ref: '#/components/parameters/login_hint'}
        - {$ref: '#/components/parameters/ui_locales'}
        - {$ref: '#/components/parameters/prompt'}
        - {$ref: '#/components/parameters/max_age'}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/OAuthError'}
  /auth/restart:
    get:
      operationId: restart
      tags: [pages]
      summary: Make another attempt at a sign-in's request
      description: 'The pages link here, as "Start again" and "Use another account".'
      security: [{}, {cookie: []}]
      parameters:
        - {name: request, in: query, required: true, schema: {type: string}, description: 'The request, sealed by this service.'}
        - {$ref: '#/components/parameters/provider'}
        - {name: prompt, in: query, schema: {type: string, enum: [select_account]}, description: Asks for another account.}
        - {name: organization, in: query, schema: {type: string}, description: 'Repeats the request''s own, for whoever reads the link.'}
        - {name: accept_invitation, in: query, schema: {type: boolean}, description: Set by the invitation's own page.}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/handoff:
    get:
      operationId: handoffStatus
      tags: [pages]
      summary: Tell an open final page whether it still holds
      security: [{}, {cookie: []}]
      parameters:
        - {$ref: '#/components/parameters/handoff'}
        - {name: session, in: query, schema: {type: string}, description: The session that the page was shown to.}
        - {name: code, in: query, schema: {type: string}, description: 'A relay''s code, in place of the other two.'}
      responses:
        '200':
          description: Whether the code still waits for the app.
          content:
            application/json:
              schema: {type: object, additionalProperties: false, required: [waiting], properties: {waiting: {type: boolean}}}
        default: {$ref: '#/components/responses/Error'}
  /:
    get:
      operationId: finalPage
      tags: [pages]
      summary: 'Show the final page, or the sign-in page without a session'
      description: 'With `code` or `state` this is the callback.'
      security: [{}, {cookie: []}]
      parameters:
        - {name: handoff, in: query, schema: {type: string}, description: A handoff that waits for this user.}
        - {name: receipt, in: query, schema: {type: string}, description: 'From `finalPageUrl`, for a browser without a session.'}
        - {name: outdated, in: query, schema: {type: string}, description: Says that a device's approval was not taken.}
        - {name: signed_out, in: query, schema: {type: string}, description: Says that the user has signed out.}
        - {$ref: '#/components/parameters/code'}
        - {$ref: '#/components/parameters/state'}
        - {$ref: '#/components/parameters/error'}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/cancel:
    post:
      operationId: cancel
      tags: [pages]
      summary: 'Void a handoff''s code, or deny a device'
      description: 'A session that a handoff''s app already has is left alone, and a device''s is ended.'
      security: [{}, {cookie: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/CancelForm'}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        default: {$ref: '#/components/responses/Error'}
  /auth/device/code:
    post:
      operationId: startDevice
      tags: [oauth]
      summary: Start the device flow (RFC 8628)
      description: 'For a client with `device_flow`. The app shows `user_code`, and polls /auth/token with `device_code`.'
      security: []
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/DeviceRequest'}}
      responses:
        '200':
          description: The two codes.
          headers: {Cache-Control: {$ref: '#/components/headers/NoStore'}}
          content: {application/json: {schema: {$ref: '#/components/schemas/DeviceCodes'}}}
        default: {$ref: '#/components/responses/OAuthError'}
  /auth/device:
    get:
      operationId: userCodePage
      tags: [pages]
      summary: Ask for a device's code
      description: 'A code leads through a sign-in to the page with Approve and Deny. It approves nothing by itself.'
      security: [{}, {cookie: []}]
      parameters:
        - {name: user_code, in: query, schema: {type: string}, description: 'In any case, with or without its dash.'}
        - {name: from, in: query, schema: {type: string, enum: [form]}, description: Set by this page's own form.}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: approveDevice
      tags: [pages]
      summary: Approve a device
      security: [{cookie: []}]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/ApprovalForm'}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/token:
    post:
      operationId: token
      tags: [oauth]
      summary: 'Redeem a handoff''s code, poll for a device, or refresh (RFC 6749)'
      description: 'A refresh token that is used again after `session.refresh_grace` ends its session, unless it comes with the key that it is bound to.'
      security: [{}, {refreshCookie: []}, {clientSecret: []}]
      parameters:
        - {$ref: '#/components/parameters/dpop'}
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/TokenRequest'}}
      responses:
        '200':
          description: New tokens.
          headers: {Cache-Control: {$ref: '#/components/headers/NoStore'}}
          content: {application/json: {schema: {$ref: '#/components/schemas/Tokens'}}}
        default: {$ref: '#/components/responses/OAuthError'}
  /auth/revoke:
    post:
      operationId: revoke
      tags: [oauth]
      summary: End a token's session (RFC 7009)
      security: [{}, {clientSecret: []}]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/RevokeRequest'}}
      responses:
        '200': {description: 'The token is void, or already was.'}
        default: {$ref: '#/components/responses/OAuthError'}
  /auth/userinfo:
    get:
      operationId: userinfo
      tags: [oauth]
      summary: Describe the user of an access token (OpenID Connect)
      description: The only route that takes a confidential client's access token.
      security: [{bearer: []}]
      responses:
        '200': {$ref: '#/components/responses/UserClaims'}
        default: {$ref: '#/components/responses/OAuthError'}
    post:
      operationId: userinfoByForm
      tags: [oauth]
      summary: The same, with the token in the header or the form
      security: [{}, {bearer: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded: {schema: {type: object, properties: {access_token: {type: string}}}}
      responses:
        '200': {$ref: '#/components/responses/UserClaims'}
        default: {$ref: '#/components/responses/OAuthError'}
  /auth/end-session:
    get:
      operationId: endSessionLink
      tags: [oauth]
      summary: Sign the browser out (RP-Initiated Logout)
      description: Asks the person first, unless the hint is of a sign-in through this browser's session.
      security: [{}, {cookie: []}]
      parameters:
        - {name: id_token_hint, in: query, schema: {$ref: '#/components/schemas/EndSessionForm/properties/id_token_hint'}}
        - {name: client_id, in: query, schema: {$ref: '#/components/schemas/EndSessionForm/properties/client_id'}}
        - {name: post_logout_redirect_uri, in: query, schema: {$ref: '#/components/schemas/EndSessionForm/properties/post_logout_redirect_uri'}}
        - {name: state, in: query, schema: {$ref: '#/components/schemas/EndSessionForm/properties/state'}}
        - {name: return_to, in: query, schema: {$ref: '#/components/schemas/EndSessionForm/properties/return_to'}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: endSessionByForm
      tags: [oauth]
      summary: The same as a form, or the person's answer
      security: [{}, {cookie: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/EndSessionForm'}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /.well-known/openid-configuration:
    get:
      operationId: discovery
      tags: [oauth]
      summary: Describe the server as an OpenID provider
      security: []
      responses:
        '200':
          description: The metadata.
          headers: {Cache-Control: {$ref: '#/components/headers/Cacheable'}}
          content: {application/json: {schema: {$ref: '#/components/schemas/Metadata'}}}
        default: {$ref: '#/components/responses/Error'}
  /.well-known/oauth-authorization-server:
    get:
      operationId: metadata
      tags: [oauth]
      summary: Describe the server (RFC 8414)
      description: 'When `public_url` has a path, this is also served at the origin''s root, followed by that path.'
      security: []
      responses:
        '200':
          description: The metadata.
          headers: {Cache-Control: {$ref: '#/components/headers/Cacheable'}}
          content: {application/json: {schema: {$ref: '#/components/schemas/Metadata'}}}
        default: {$ref: '#/components/responses/Error'}
  /.well-known/jwks.json:
    get:
      operationId: publicKeys
      tags: [oauth]
      summary: List the keys that verify tokens and assertions
      security: []
      responses:
        '200':
          description: The published keys.
          headers: {Cache-Control: {$ref: '#/components/headers/Cacheable'}}
          content: {application/json: {schema: {$ref: '#/components/schemas/KeySet'}}}
        default: {$ref: '#/components/responses/Error'}
  /auth/session:
    get:
      operationId: getSession
      tags: [sessions]
      summary: Say who is signed in
      responses:
        '200':
          description: 'The user, their organization and this session.'
          content: {application/json: {schema: {$ref: '#/components/schemas/CurrentSession'}}}
        default: {$ref: '#/components/responses/Error'}
  /auth/sessions:
    get:
      operationId: listSessions
      tags: [sessions]
      summary: List the user's devices
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1}, description: The most rows to return.}
      responses:
        '200':
          description: Up to 200 live sessions.
          content: {application/json: {schema: {$ref: '#/components/schemas/Sessions'}}}
        default: {$ref: '#/components/responses/Error'}
  /auth/sessions/{id}:
    parameters:
      - {name: id, in: path, required: true, schema: {type: string}, description: The session.}
    delete:
      operationId: endSession
      tags: [sessions]
      summary: Sign a device out
      responses:
        '204': {$ref: '#/components/responses/Done'}
        default: {$ref: '#/components/responses/Error'}
  /auth/logout:
    post:
      operationId: logout
      tags: [sessions]
      summary: 'End this session, or all of the user''s'
      description: |
        A plain sign-out succeeds without a session too. `all` needs a live one, and otherwise gets 401
        with a `loginUrl` that leads to the account page. A browser's form is sent on to the sign-in page.
      security: [{}, {cookie: []}, {bearer: []}, {refreshCookie: []}]
      parameters:
        - {$ref: '#/components/parameters/handoff'}
      requestBody:
        content:
          application/json: {schema: {$ref: '#/components/schemas/LogoutRequest'}}
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/LogoutRequest'}}
      responses:
        '204': {$ref: '#/components/responses/Done'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/check:
    get:
      operationId: check
      tags: [sessions]
      summary: Decide a proxy's request (forward-auth)
      description: |
        Every other method is answered in the same way. Any other parameter that resembles a demand gets
        403 for every caller, and the rest are ignored. forward-auth.md has the rules.
      parameters:
        - {name: role, in: query, schema: {$ref: '#/components/schemas/Role'}, description: The least role that passes; otherwise 403.}
        - {name: organization, in: query, schema: {type: array, items: {type: string}}, description: The organizations that pass; otherwise 403.}
        - {name: redirect, in: query, schema: {type: boolean}, description: Turns a page load's 401 into a 302.}
        - {name: preflight, in: query, schema: {type: boolean}, description: 'Passes CORS preflights, with empty headers.'}
      responses:
        '200':
          description: Let it through. Every header is set, even when empty, so that it replaces a visitor's own.
          headers:
            X-Auth-User-Id: {$ref: '#/components/headers/Identity'}
            X-Auth-Email: {$ref: '#/components/headers/Identity'}
            X-Auth-Organization-Id: {$ref: '#/components/headers/Identity'}
            X-Auth-Roles: {$ref: '#/components/headers/Identity'}
            Cache-Control: {$ref: '#/components/headers/NoStore'}
        '302': {$ref: '#/components/responses/Redirect'}
        '401':
          description: There is no live session.
          headers:
            X-Auth-Login-Url: {required: true, schema: {type: string}, description: Signs the visitor in and leads back.}
            WWW-Authenticate: {required: true, schema: {type: string, pattern: ^Bearer}}
          content:
            application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}
            text/html: {}
        default: {$ref: '#/components/responses/Error'}
  /auth/check/{rule}:
    get:
      operationId: checkByRule
      tags: [sessions]
      summary: Decide a proxy's request under a named rule
      description: |
        Every other method is answered in the same way, as is any path below this one. That path and the
        query are the visitor's, and hold no options. On a site's host, the site's own cookie counts.
      parameters:
        - {name: rule, in: path, required: true, schema: {type: string}, description: 'One of `forward_auth.rules`. Any other gets 403.'}
      responses:
        '200':
          description: Let it through. Every header is set, even when empty, so that it replaces a visitor's own.
          headers:
            X-Auth-User-Id: {$ref: '#/components/headers/Identity'}
            X-Auth-Email: {$ref: '#/components/headers/Identity'}
            X-Auth-Organization-Id: {$ref: '#/components/headers/Identity'}
            X-Auth-Roles: {$ref: '#/components/headers/Identity'}
            X-Auth-Assertion: {required: true, schema: {type: string}, description: 'A JWT if the rule has `assertion`, and otherwise empty.'}
            Cache-Control: {$ref: '#/components/headers/NoStore'}
        '302': {$ref: '#/components/responses/Redirect'}
        '401':
          description: 'There is no live session, or it lacks the rule''s `mfa` or `max_age`.'
          headers:
            X-Auth-Login-Url: {required: true, schema: {type: string}, description: Asks for what is missing and leads back.}
            WWW-Authenticate: {required: true, schema: {type: string, pattern: ^Bearer}, description: RFC 9470's challenge for a step-up.}
          content:
            application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}
            text/html: {}
        '403':
          description: The rule refuses the session, or the proxy is set up wrongly.
          headers:
            X-Auth-Login-Url: {schema: {type: string}, description: Leads to the page that says why the rule refuses.}
          content:
            application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}
            text/html: {}
        default: {$ref: '#/components/responses/Error'}
  /.qubital/login:
    get:
      operationId: siteLogin
      tags: [pages]
      summary: On a site's host, start a sign-in to it
      security: []
      parameters:
        - {name: return_to, in: query, schema: {type: string}, description: 'A page of the site, or else its front page is taken.'}
        - {$ref: '#/components/parameters/rd'}
        - {$ref: '#/components/parameters/rule'}
        - {$ref: '#/components/parameters/provider'}
        - {$ref: '#/components/parameters/sign_in_organization'}
        - {$ref: '#/components/parameters/login_hint'}
        - {$ref: '#/components/parameters/ui_locales'}
        - {$ref: '#/components/parameters/prompt'}
        - {$ref: '#/components/parameters/max_age'}
      responses:
        '302': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /.qubital/callback:
    get:
      operationId: siteCallback
      tags: [pages]
      summary: On a site's host, set its cookie
      security: []
      parameters:
        - {name: code, in: query, required: true, schema: {type: string}, description: 'Works once, in the browser that started the sign-in.'}
      responses:
        '302': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /.qubital/logout:
    get:
      operationId: siteLogout
      tags: [pages]
      summary: On a site's host, lead to the page that signs out
      security: []
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: siteLogoutByForm
      tags: [pages]
      summary: The same, from a form
      security: []
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/feed:
    get:
      operationId: followFeed
      tags: [sessions]
      summary: Learn which leases are outdated
      description: |
        A long poll, held for 250 ms at most. A replica that cannot show that it is current answers 503.
        clients.md has the steps that keep the one-second bound.
      security: [{clientSecret: []}]
      parameters:
        - {name: cursor, in: query, schema: {type: string}, description: 'That of an earlier update, from any replica.'}
      responses:
        '200':
          description: What has changed since the cursor. It is complete only if the cursor's trust has not run out.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [cursor, trustMs]
                properties:
                  cursor: {type: string}
                  slots: {type: array, maxItems: 10000, items: {$ref: '#/components/schemas/Slot'}, description: Drop the leases that have these.}
                  everyone: {type: boolean, description: Drop every lease.}
                  trustMs: {type: integer, minimum: 0, maximum: 900, description: 'For how long the other leases hold, counted from when this request began.'}
        default: {$ref: '#/components/responses/Error'}
  /auth/feed/lease:
    get:
      operationId: leaseCheck
      tags: [sessions]
      summary: Check an access token, for a service that follows the feed
      security: [{bearer: []}]
      parameters:
        - {name: cursor, in: query, schema: {type: string}, description: Where the service stands in the feed.}
      responses:
        '200':
          description: The caller as they are now.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [userId, email, slot, termMs]
                properties:
                  userId: {type: string}
                  email: {type: string}
                  organizationId: {type: string}
                  roles: {type: array, items: {$ref: '#/components/schemas/Role'}}
                  slot: {$ref: '#/components/schemas/Slot'}
                  termMs: {type: integer, minimum: 0, maximum: 300000, description: 'For how long the answer may be kept, counted from when this request began. It is 0 unless the replica is known to have reached the cursor.'}
        default: {$ref: '#/components/responses/Error'}
  /auth/organizations:
    get:
      operationId: listOrganizations
      tags: [organizations]
      summary: List the user's organizations
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1}, description: The most rows to return.}
      responses:
        '200':
          description: Each with the user's role.
          content: {application/json: {schema: {$ref: '#/components/schemas/Organizations'}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: createOrganization
      tags: [organizations]
      summary: Create an organization for the user to own
      description: 'Within the sign-up policy and `account.max_organizations`. The session stays where it is.'
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: '#/components/schemas/NewOrganization'}}
      responses:
        '201':
          description: The new organization.
          content: {application/json: {schema: {$ref: '#/components/schemas/Organization'}}}
        default: {$ref: '#/components/responses/Error'}
  /auth/organizations/{id}:
    parameters:
      - {$ref: '#/components/parameters/organization'}
    patch:
      operationId: editOrganization
      tags: [organizations]
      summary: 'Rename an organization, or require a second factor'
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: '#/components/schemas/OrganizationEdit'}}
      responses:
        '200':
          description: The organization as it now is.
          content: {application/json: {schema: {$ref: '#/components/schemas/Organization'}}}
        default: {$ref: '#/components/responses/Error'}
  /auth/organizations/{id}/switch:
    parameters:
      - {$ref: '#/components/parameters/organization'}
    post:
      operationId: switchOrganization
      tags: [organizations]
      summary: Move this session to an organization
      responses:
        '200':
          description: The session's organization.
          content: {application/json: {schema: {$ref: '#/components/schemas/Organization'}}}
        default: {$ref: '#/components/responses/Error'}
  /auth/organizations/{id}/members:
    parameters:
      - {$ref: '#/components/parameters/organization'}
    get:
      operationId: listMembers
      tags: [organizations]
      summary: List members
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 200, default: 100}, description: The page's size.}
        - {name: after, in: query, schema: {type: string}, description: '`next` of the page before.'}
      responses:
        '200':
          description: One page.
          content: {application/json: {schema: {$ref: '#/components/schemas/Members'}}}
        default: {$ref: '#/components/responses/Error'}
  /auth/organizations/{id}/members/{userId}:
    parameters:
      - {$ref: '#/components/parameters/organization'}
      - {name: userId, in: path, required: true, schema: {type: string}, description: The member.}
    patch:
      operationId: setRole
      tags: [organizations]
      summary: Change a member's role
      description: 'Nobody can grant or take away a role above their own, and the last owner stays.'
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: '#/components/schemas/RoleEdit'}}
      responses:
        '204': {$ref: '#/components/responses/Done'}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: removeMember
      tags: [organizations]
      summary: 'Remove a member, or leave'
      responses:
        '204': {$ref: '#/components/responses/Done'}
        default: {$ref: '#/components/responses/Error'}
  /auth/organizations/{id}/invitations:
    parameters:
      - {$ref: '#/components/parameters/organization'}
    get:
      operationId: listInvitations
      tags: [organizations]
      summary: List pending invitations
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1}, description: The most rows to return.}
      responses:
        '200':
          description: 'The invitations, without their tokens.'
          content: {application/json: {schema: {$ref: '#/components/schemas/Invitations'}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: invite
      tags: [organizations]
      summary: Invite an address
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: '#/components/schemas/InvitationRequest'}}
      responses:
        '201':
          description: The invitation. Its token is shown only here.
          content: {application/json: {schema: {$ref: '#/components/schemas/NewInvitation'}}}
        default: {$ref: '#/components/responses/Error'}
  /auth/organizations/{id}/invitations/{invitationId}:
    parameters:
      - {$ref: '#/components/parameters/organization'}
      - {name: invitationId, in: path, required: true, schema: {type: string}, description: The invitation.}
    delete:
      operationId: revokeInvitation
      tags: [organizations]
      summary: Withdraw an invitation
      responses:
        '204': {$ref: '#/components/responses/Done'}
        default: {$ref: '#/components/responses/Error'}
  /auth/invitations:
    get:
      operationId: offersPage
      tags: [pages]
      summary: Offer the invitations that wait for the user's address
      description: A new user passes through it on the way to a `return_to`, a site or a web app, if any wait.
      security: [{cookie: []}]
      parameters:
        - {name: request, in: query, schema: {$ref: '#/components/schemas/InvitationForm/properties/request'}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/invitations/accept:
    get:
      operationId: invitationPage
      tags: [pages]
      summary: Show an invitation
      description: Fetching it changes nothing. Its form accepts the invitation, or else the sign-in that it leads to.
      security: []
      parameters:
        - {name: token, in: query, schema: {type: string}, description: From the invitation's link. Without it the answer leads to those that wait.}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: acceptInvitationForm
      tags: [pages]
      summary: Join an organization, and move this session there
      description: The invitation must be for the user's address. Sending the form again is no error.
      security: [{cookie: []}]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/InvitationForm'}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/invitations/decline:
    get:
      operationId: declineInvitationPage
      tags: [pages]
      summary: Ask before an invitation is declined
      security: [{cookie: []}]
      parameters:
        - {name: id, in: query, schema: {$ref: '#/components/schemas/InvitationForm/properties/id'}}
        - {name: from, in: query, schema: {$ref: '#/components/schemas/InvitationForm/properties/from'}}
        - {name: handoff, in: query, schema: {$ref: '#/components/schemas/InvitationForm/properties/handoff'}}
        - {name: request, in: query, schema: {$ref: '#/components/schemas/InvitationForm/properties/request'}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: declineInvitationForm
      tags: [pages]
      summary: Decline an invitation
      security: [{cookie: []}]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/InvitationForm'}}
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/departures/dismiss:
    post:
      operationId: dismissDepartureForm
      tags: [pages]
      summary: Stop saying that a membership has ended
      security: [{cookie: []}]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/OrganizationForm'}}
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/mfa:
    get:
      operationId: getFactor
      tags: [mfa]
      summary: Say whether a second factor is set up
      responses:
        '200':
          description: The factor's state.
          content: {application/json: {schema: {$ref: '#/components/schemas/Factor'}}}
        default: {$ref: '#/components/responses/Error'}
  /auth/mfa/enroll:
    post:
      operationId: enrollFactor
      tags: [mfa]
      summary: Begin to set up an authenticator
      responses:
        '200':
          description: What the authenticator needs. It counts once confirmed.
          content: {application/json: {schema: {$ref: '#/components/schemas/Enrollment'}}}
        default: {$ref: '#/components/responses/Error'}
  /auth/mfa/confirm:
    post:
      operationId: confirmFactor
      tags: [mfa]
      summary: Confirm the authenticator with its first code
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: '#/components/schemas/FactorCode'}}
      responses:
        '200':
          description: 'New backup codes, shown only here.'
          content: {application/json: {schema: {$ref: '#/components/schemas/BackupCodes'}}}
        default: {$ref: '#/components/responses/Error'}
  /auth/mfa/backup-codes:
    post:
      operationId: renewBackupCodes
      tags: [mfa]
      summary: Replace the backup codes
      description: Needs a code or a recent sign-in.
      requestBody:
        content:
          application/json: {schema: {$ref: '#/components/schemas/FactorCode'}}
      responses:
        '200':
          description: 'New backup codes, shown only here.'
          content: {application/json: {schema: {$ref: '#/components/schemas/BackupCodes'}}}
        default: {$ref: '#/components/responses/Error'}
  /auth/mfa/disable:
    post:
      operationId: disableFactor
      tags: [mfa]
      summary: Remove the second factor
      description: Needs a code or a recent sign-in.
      requestBody:
        content:
          application/json: {schema: {$ref: '#/components/schemas/FactorCode'}}
      responses:
        '204': {$ref: '#/components/responses/Done'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account:
    get:
      operationId: accountPage
      tags: [pages]
      summary: 'Show the account page, or start a sign-in'
      security: [{}, {cookie: []}]
      parameters:
        - {$ref: '#/components/parameters/handoff'}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/sessions/end:
    post:
      operationId: endSessionForm
      tags: [pages]
      summary: Sign a device out
      security: [{cookie: []}]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/SessionForm'}}
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/download:
    get:
      operationId: downloadAddress
      tags: [pages]
      summary: Lead back to the account page
      security: []
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: downloadForm
      tags: [pages]
      summary: Download all that is held about the person
      description: Takes no bearer token. docs/account-page.md describes the file.
      security: [{cookie: []}]
      responses:
        '200':
          description: The file. If it cannot be finished, the connection is broken off.
          headers:
            Content-Disposition: {required: true, schema: {type: string, pattern: '^attachment'}}
            Cache-Control: {$ref: '#/components/headers/NoStore'}
          content:
            application/json:
              schema:
                type: object
                required: [exportedAt, user, identities, memberships, secondFactor, invitations, sessions, events, complete]
                properties:
                  complete: {type: boolean, enum: [true], description: Comes last.}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/delete:
    get:
      operationId: deletionPage
      tags: [pages]
      summary: 'Ask whether to delete the account, or say that it is deleted'
      description: Answers 403 when `account.allow_deletion` is off.
      security: [{}, {cookie: []}]
      parameters:
        - {name: account, in: query, schema: {type: string}, description: Set by the service. Ties the page to one account through a new sign-in.}
        - {$ref: '#/components/parameters/handoff'}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: deletionForm
      tags: [pages]
      summary: Delete the account
      description: Needs a sign-in in the last ten minutes, and takes no bearer token.
      security: [{cookie: []}]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [shown, confirmation]
              properties:
                shown: {type: string, description: Ties the click to the account and the organizations that the page showed.}
                confirmation: {type: string, description: The account's address.}
                handoff: {$ref: '#/components/schemas/HandoffId'}
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/organizations/new:
    parameters:
      - {$ref: '#/components/parameters/handoff'}
    get:
      operationId: newOrganizationPage
      tags: [pages]
      summary: 'Ask for the name of a new organization'
      security: [{}, {cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: createOrganizationForm
      tags: [pages]
      summary: 'Create an organization, and move this session there'
      security: [{cookie: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                name: {type: string}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/organizations/{id}:
    parameters:
      - {$ref: '#/components/parameters/organization'}
      - {$ref: '#/components/parameters/member_search'}
      - {$ref: '#/components/parameters/member_page'}
      - {$ref: '#/components/parameters/handoff'}
    get:
      operationId: organizationPage
      tags: [pages]
      summary: 'Show an organization'
      security: [{}, {cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/organizations/{id}/name:
    parameters:
      - {$ref: '#/components/parameters/organization'}
      - {$ref: '#/components/parameters/member_search'}
      - {$ref: '#/components/parameters/member_page'}
      - {$ref: '#/components/parameters/handoff'}
    get:
      operationId: afterRenameForm
      tags: [pages]
      summary: 'Go back to the organization'
      security: [{}, {cookie: []}]
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: renameForm
      tags: [pages]
      summary: 'Rename an organization'
      security: [{cookie: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                name: {type: string}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/organizations/{id}/mfa:
    parameters:
      - {$ref: '#/components/parameters/organization'}
      - {$ref: '#/components/parameters/member_search'}
      - {$ref: '#/components/parameters/member_page'}
      - {$ref: '#/components/parameters/handoff'}
    get:
      operationId: requireFactorPage
      tags: [pages]
      summary: 'Ask before the demand for a second factor changes'
      security: [{}, {cookie: []}]
      parameters:
        - {name: required, in: query, schema: {type: boolean}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: requireFactorForm
      tags: [pages]
      summary: 'Require a second factor, or stop doing so'
      security: [{cookie: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                required: {type: boolean}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/organizations/{id}/leave:
    parameters:
      - {$ref: '#/components/parameters/organization'}
      - {$ref: '#/components/parameters/member_search'}
      - {$ref: '#/components/parameters/member_page'}
      - {$ref: '#/components/parameters/handoff'}
    get:
      operationId: leavePage
      tags: [pages]
      summary: 'Ask before leaving'
      security: [{}, {cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: leaveForm
      tags: [pages]
      summary: 'Leave an organization'
      security: [{cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/organizations/{id}/successors:
    parameters:
      - {$ref: '#/components/parameters/organization'}
      - {$ref: '#/components/parameters/member_search'}
      - {$ref: '#/components/parameters/member_page'}
      - {$ref: '#/components/parameters/handoff'}
    get:
      operationId: successorsPage
      tags: [pages]
      summary: 'List the members to whom an owner can hand over'
      security: [{}, {cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/organizations/{id}/members/{userId}/role:
    parameters:
      - {$ref: '#/components/parameters/organization'}
      - {$ref: '#/components/parameters/member_search'}
      - {$ref: '#/components/parameters/member_page'}
      - {$ref: '#/components/parameters/handoff'}
      - {name: userId, in: path, required: true, schema: {type: string}}
    get:
      operationId: rolePage
      tags: [pages]
      summary: 'Offer the roles, or ask before one is given'
      security: [{}, {cookie: []}]
      parameters:
        - {name: role, in: query, schema: {$ref: '#/components/schemas/Role'}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: roleForm
      tags: [pages]
      summary: 'Change a role, unless it is no longer the one seen'
      security: [{cookie: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                role: {$ref: '#/components/schemas/Role'}
                seen: {$ref: '#/components/schemas/Role'}
                confirmed: {type: boolean}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/organizations/{id}/members/{userId}/remove:
    parameters:
      - {$ref: '#/components/parameters/organization'}
      - {$ref: '#/components/parameters/member_search'}
      - {$ref: '#/components/parameters/member_page'}
      - {$ref: '#/components/parameters/handoff'}
      - {name: userId, in: path, required: true, schema: {type: string}}
    get:
      operationId: removeMemberPage
      tags: [pages]
      summary: 'Ask before removing a member'
      security: [{}, {cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: removeMemberForm
      tags: [pages]
      summary: 'Remove a member, unless their role is no longer the one seen'
      security: [{cookie: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                seen: {$ref: '#/components/schemas/Role'}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/organizations/{id}/members/{userId}/handover:
    parameters:
      - {$ref: '#/components/parameters/organization'}
      - {$ref: '#/components/parameters/member_search'}
      - {$ref: '#/components/parameters/member_page'}
      - {$ref: '#/components/parameters/handoff'}
      - {name: userId, in: path, required: true, schema: {type: string}}
    get:
      operationId: handOverPage
      tags: [pages]
      summary: 'Ask before handing over ownership'
      security: [{}, {cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: handOverForm
      tags: [pages]
      summary: 'Make a member an owner, and step down to admin'
      security: [{cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/organizations/{id}/invitations:
    parameters:
      - {$ref: '#/components/parameters/organization'}
      - {$ref: '#/components/parameters/member_search'}
      - {$ref: '#/components/parameters/member_page'}
      - {$ref: '#/components/parameters/handoff'}
    get:
      operationId: afterInviteForm
      tags: [pages]
      summary: 'Go back to the organization'
      security: [{}, {cookie: []}]
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: inviteForm
      tags: [pages]
      summary: 'Invite the addresses in a pasted text'
      security: [{cookie: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                emails: {type: string}
                role: {$ref: '#/components/schemas/Role'}
                seed: {type: string}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/organizations/{id}/invitations/{invitationId}/resend:
    parameters:
      - {$ref: '#/components/parameters/organization'}
      - {$ref: '#/components/parameters/member_search'}
      - {$ref: '#/components/parameters/member_page'}
      - {$ref: '#/components/parameters/handoff'}
      - {name: invitationId, in: path, required: true, schema: {type: string}}
    get:
      operationId: afterResendForm
      tags: [pages]
      summary: 'Go back to the organization'
      security: [{}, {cookie: []}]
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: resendForm
      tags: [pages]
      summary: 'Replace an invitation with a new one'
      security: [{cookie: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                seed: {type: string}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/organizations/{id}/invitations/{invitationId}/revoke:
    parameters:
      - {$ref: '#/components/parameters/organization'}
      - {$ref: '#/components/parameters/member_search'}
      - {$ref: '#/components/parameters/member_page'}
      - {$ref: '#/components/parameters/handoff'}
      - {name: invitationId, in: path, required: true, schema: {type: string}}
    get:
      operationId: revokeInvitationPage
      tags: [pages]
      summary: 'Ask before revoking an invitation'
      security: [{}, {cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: revokeInvitationForm
      tags: [pages]
      summary: 'Revoke an invitation'
      security: [{cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/language:
    get:
      operationId: languageAddress
      tags: [pages]
      summary: Lead to the account page
      security: []
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: chooseLanguageForm
      tags: [pages]
      summary: Choose the language of pages and mail
      security: [{cookie: []}]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                language: {type: string, description: 'One of `ui_locales_supported`, or empty to follow the browser.'}
                handoff: {type: string}
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/organization:
    post:
      operationId: switchOrganizationForm
      tags: [pages]
      summary: Move this session to an organization
      security: [{cookie: []}]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/OrganizationForm'}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/passkeys:
    get:
      operationId: addPasskeyPage
      tags: [pages]
      summary: Offer to add a passkey
      security: [{cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: addPasskeyForm
      tags: [pages]
      summary: 'Add a passkey, and show backup codes if it is the first factor'
      security: [{cookie: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/PasskeyForm'}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/passkeys/{id}:
    get:
      operationId: renamePasskeyPage
      tags: [pages]
      summary: Offer to rename a passkey
      security: [{cookie: []}]
      parameters:
        - {$ref: '#/components/parameters/passkey'}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: renamePasskeyForm
      tags: [pages]
      summary: Rename a passkey
      security: [{cookie: []}]
      parameters:
        - {$ref: '#/components/parameters/passkey'}
      requestBody:
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/PasskeyForm'}}
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/passkeys/{id}/remove:
    get:
      operationId: removePasskeyPage
      tags: [pages]
      summary: Ask whether to remove a passkey
      security: [{cookie: []}]
      parameters:
        - {$ref: '#/components/parameters/passkey'}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: removePasskeyForm
      tags: [pages]
      summary: Remove a passkey
      security: [{cookie: []}]
      parameters:
        - {$ref: '#/components/parameters/passkey'}
      requestBody:
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/PasskeyRemovalForm'}}
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/mfa/remove-authenticator:
    get:
      operationId: removeAuthenticatorPage
      tags: [pages]
      summary: Lead to the account page
      security: [{cookie: []}]
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: removeAuthenticatorForm
      tags: [pages]
      summary: 'Remove the authenticator, and keep the passkeys'
      security: [{cookie: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/FactorCode'}}
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/mfa/enroll:
    get:
      operationId: pendingFactorPage
      tags: [pages]
      summary: Show the authenticator that awaits its first code
      security: [{cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: enrollFactorForm
      tags: [pages]
      summary: Show a new authenticator's QR code
      security: [{cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/mfa/confirm:
    get:
      operationId: confirmFactorPage
      tags: [pages]
      summary: Show the authenticator that awaits its first code
      security: [{cookie: []}]
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: confirmFactorForm
      tags: [pages]
      summary: 'Confirm the authenticator, and show backup codes'
      security: [{cookie: []}]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/FactorCode'}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/mfa/backup-codes:
    get:
      operationId: backupCodesPage
      tags: [pages]
      summary: 'Say that backup codes are shown once, and offer new ones'
      security: [{cookie: []}]
      parameters:
        - {name: request, in: query, schema: {type: string}, description: The sign-in that goes on from this page.}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '302': {$ref: '#/components/responses/Redirect'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: renewBackupCodesForm
      tags: [pages]
      summary: Replace the backup codes
      security: [{cookie: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/BackupCodesForm'}}
      responses:
        '200': {$ref: '#/components/responses/Page'}
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/account/mfa/disable:
    get:
      operationId: disableFactorPage
      tags: [pages]
      summary: Lead to the account page
      security: [{cookie: []}]
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: disableFactorForm
      tags: [pages]
      summary: Remove the second factor
      security: [{cookie: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/FactorCode'}}
      responses:
        '303': {$ref: '#/components/responses/Redirect'}
        default: {$ref: '#/components/responses/Error'}
  /auth/webhooks/workos:
    post:
      operationId: workosWebhook
      tags: [service]
      summary: Take a WorkOS event
      description: 'Answers 404 until `workos.webhook_secret` is set.'
      security: [{workosSignature: []}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: '#/components/schemas/WorkOSEvent'}}
      responses:
        '200': {description: 'The event is committed, or is of no concern.'}
        default: {$ref: '#/components/responses/Error'}
  /auth/sdk.js:
    get:
      operationId: browserClient
      tags: [service]
      summary: Get the browser client and sign-in button
      security: []
      responses:
        '200': {description: A JavaScript module., content: {text/javascript: {}}}
        '304': {$ref: '#/components/responses/NotModified'}
        default: {$ref: '#/components/responses/Error'}
    head:
      operationId: browserClientHeaders
      tags: [service]
      summary: 'The same, without a body'
      security: []
      responses:
        '200': {description: The file's headers.}
        '304': {$ref: '#/components/responses/NotModified'}
        default: {$ref: '#/components/responses/Error'}
  /auth/sdk.d.ts:
    get:
      operationId: browserClientTypes
      tags: [service]
      summary: Get the browser client's types
      security: []
      responses:
        '200': {description: TypeScript declarations., content: {application/typescript: {}}}
        '304': {$ref: '#/components/responses/NotModified'}
        default: {$ref: '#/components/responses/Error'}
    head:
      operationId: browserClientTypesHeaders
      tags: [service]
      summary: 'The same, without a body'
      security: []
      responses:
        '200': {description: The file's headers.}
        '304': {$ref: '#/components/responses/NotModified'}
        default: {$ref: '#/components/responses/Error'}
  /healthz:
    get:
      operationId: health
      tags: [service]
      summary: Say that the process is alive
      security: []
      responses:
        '200': {$ref: '#/components/responses/Health'}
        default: {$ref: '#/components/responses/Error'}
    head:
      operationId: healthStatus
      tags: [service]
      summary: 'The same, without a body'
      security: []
      responses:
        '200': {description: Alive.}
        default: {$ref: '#/components/responses/Error'}
  /readyz:
    get:
      operationId: readiness
      tags: [service]
      summary: Say whether this replica should get traffic
      description: >-
        Tries on each store what real work does. 503 while the replica shuts down or cannot check sessions, or the
        database refuses its work. If Redis is at fault, or the database is only slow, it is degraded. In both cases
        `detail` names the cause and the remedy.
      security: []
      responses:
        '200': {$ref: '#/components/responses/Health'}
        default: {$ref: '#/components/responses/Error'}
    head:
      operationId: readinessStatus
      tags: [service]
      summary: 'The same, without a body'
      security: []
      responses:
        '200': {description: Ready.}
        default: {$ref: '#/components/responses/Error'}

components:
  securitySchemes:
    clientSecret: {type: http, scheme: basic, description: A confidential client's id and secret.}
    cookie:
      type: apiKey
      in: cookie
      name: qubital_session
      description: Over https the name has the prefix `__Host-` or `__Secure-`.
    refreshCookie: {type: apiKey, in: cookie, name: qubital_refresh, description: 'A split client''s refresh token, prefixed likewise.'}
    bearer: {type: http, scheme: bearer, bearerFormat: JWT, description: 'An access token. When there is one, cookies are not looked at, except by the check if the token is not ours.'}
    workosSignature: {type: apiKey, in: header, name: WorkOS-Signature}

  parameters:
    passkey: {name: id, in: path, required: true, schema: {type: string}, description: The passkey.}
    organization: {name: id, in: path, required: true, schema: {type: string}, description: The organization.}
    return_to: {name: return_to, in: query, schema: {type: string, maxLength: 2000}, description: 'A path, or a URL on an allowed origin or a site.'}
    rd: {name: rd, in: query, schema: {type: string}, description: ingress-nginx's name for return_to.}
    rule: {name: rule, in: query, schema: {type: string}, description: 'The rule that guards the page. A session that the browser has is reused, and is asked only for what it lacks.'}
    code: {name: code, in: query, schema: {type: string}, description: The provider's code.}
    state: {name: state, in: query, schema: {type: string}, description: What we gave the provider.}
    error: {name: error, in: query, schema: {type: string}, description: The provider's refusal.}
    provider: {name: provider, in: query, schema: {$ref: '#/components/schemas/SignInParameters/properties/provider'}}
    intent: {name: intent, in: query, schema: {$ref: '#/components/schemas/SignInParameters/properties/intent'}}
    invitation_token: {name: invitation_token, in: query, schema: {$ref: '#/components/schemas/SignInParameters/properties/invitationToken'}}
    organization_name: {name: organization_name, in: query, schema: {$ref: '#/components/schemas/SignInParameters/properties/organizationName'}}
    user_type: {name: user_type, in: query, schema: {$ref: '#/components/schemas/SignInParameters/properties/userType'}}
    ui_locales: {name: ui_locales, in: query, schema: {$ref: '#/components/schemas/SignInParameters/properties/uiLocales'}}
    login_hint: {name: login_hint, in: query, schema: {$ref: '#/components/schemas/SignInParameters/properties/loginHint'}}
    prompt: {name: prompt, in: query, schema: {$ref: '#/components/schemas/SignInParameters/properties/prompt'}}
    sign_in_organization: {name: organization, in: query, schema: {$ref: '#/components/schemas/SignInParameters/properties/organization'}}
    max_age: {name: max_age, in: query, schema: {$ref: '#/components/schemas/MaxAge'}}
    dpop: {name: DPoP, in: header, schema: {type: string, maxLength: 4096}, description: 'A proof (RFC 9449), to whose key the refresh token is then bound.'}
    member_search: {name: q, in: query, schema: {type: string}, description: 'Parts of a member''s name or address.'}
    member_page: {name: page, in: query, schema: {type: integer, minimum: 1}, description: The page of the list of members.}
    handoff: {name: handoff, in: query, schema: {$ref: '#/components/schemas/HandoffId'}}

  headers:
    RequestId: {required: true, schema: {type: string, pattern: '^[A-Za-z0-9._-]{8,64}$'}, description: Finds the request in the log.}
    RetryAfter: {schema: {type: integer, minimum: 1}, description: Seconds to wait. Sent with 429 and 503.}
    DPoPNonce: {schema: {type: string}, description: 'For the next proof. Sent with use_dpop_nonce and invalid_grant to a request that had one.'}
    NoStore: {required: true, schema: {type: string, enum: [no-store]}}
    Cacheable: {required: true, schema: {type: string, enum: ['public, max-age=300']}}
    Identity: {required: true, schema: {type: string}}

  responses:
    Done: {description: Done.}
    NotModified: {description: The cached copy is current.}
    Redirect:
      description: The browser's next stop.
      headers:
        Location: {required: true, schema: {type: string, minLength: 1}}
        Cache-Control: {$ref: '#/components/headers/NoStore'}
    Page:
      description: A page for the user.
      headers:
        Content-Security-Policy: {required: true, schema: {type: string, pattern: frame-ancestors 'none'}}
        Referrer-Policy: {required: true, schema: {type: string, enum: [no-referrer]}}
        Cache-Control: {$ref: '#/components/headers/NoStore'}
      content: {text/html: {}}
    SignInResult:
      description: A session, or the step that comes first. Only a form is answered with a page.
      headers:
        Set-Cookie: {schema: {type: string, pattern: HttpOnly}, description: The session or refresh cookie of a cookie or split client.}
        Cache-Control: {$ref: '#/components/headers/NoStore'}
      content:
        application/json:
          schema:
            oneOf: [{$ref: '#/components/schemas/Authenticated'}, {$ref: '#/components/schemas/StepRequired'}]
            discriminator:
              propertyName: status
              mapping: {authenticated: '#/components/schemas/Authenticated', step_required: '#/components/schemas/StepRequired'}
        text/html: {}
    Health:
      description: The replica's state.
      content: {application/json: {schema: {$ref: '#/components/schemas/Health'}}}
    UserClaims:
      description: The claims that the token's scope releases.
      content: {application/json: {schema: {$ref: '#/components/schemas/UserClaims'}}}
    Error:
      description: A refusal or a fault, with a status of 400 or more. Browsers get a page.
      headers:
        X-Request-Id: {$ref: '#/components/headers/RequestId'}
        Retry-After: {$ref: '#/components/headers/RetryAfter'}
        DPoP-Nonce: {$ref: '#/components/headers/DPoPNonce'}
      content:
        application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}
        text/html: {}
    OAuthError:
      description: An error in the shape of RFC 6749. Only /auth/authorize gives browsers a page.
      headers:
        X-Request-Id: {$ref: '#/components/headers/RequestId'}
        Retry-After: {$ref: '#/components/headers/RetryAfter'}
        DPoP-Nonce: {$ref: '#/components/headers/DPoPNonce'}
      content:
        application/json: {schema: {$ref: '#/components/schemas/OAuthError'}}
        text/html: {}

  schemas:
    Role: {type: string, enum: [owner, admin, member], description: Each includes those after it.}
    Slot: {type: integer, minimum: 0, maximum: 65535, description: Stands for a user in the feed. Several may share one.}
    Method: {type: string, enum: [totp, backup_code]}
    Challenge: {type: string, pattern: '^[A-Za-z0-9_-]{43}$', description: The verifier's SHA-256 in base64url.}
    Verifier: {type: string, pattern: '^[A-Za-z0-9._~-]{43,128}$'}
    Scope: {type: string, description: 'With openid, any of email and profile, with spaces between. Others are ignored.'}
    ACRValues: {type: string, description: 'mfa asks for a second factor, unless basic stands before it. Others are ignored.'}
    Code:
      type: string
      enum: [invalid_request, unknown_client, redirect_not_allowed, invalid_grant, unsupported_grant_type,
        unsupported_response_type, unauthorized_client, login_required, interaction_required,
        invalid_dpop_proof, use_dpop_nonce, authorization_pending, slow_down, expired_token,
        unauthenticated, invalid_token, invalid_code, access_denied, csrf_failed, email_not_verified,
        domain_not_allowed, user_not_found, user_disabled, user_type_mismatch, invitation_email_mismatch,
        sso_required, mfa_required, reauthentication_required, forbidden, not_found, method_not_allowed,
        email_already_exists, identity_conflict, last_owner, conflict, invitation_invalid, too_large,
        validation_failed, rate_limited, internal_error, provider_error, unavailable,
        request_not_supported, request_uri_not_supported, invalid_client, insufficient_user_authentication, site_misconfigured]

    # Requests
    SignInParameters:
      type: object
      description: What every way of signing in takes.
      properties:
        provider: {type: string, description: 'Such as workos, workos:authkit or google.'}
        intent: {type: string, enum: [auto, login, register], default: auto, description: login never signs up; register never signs in.}
        invitationToken: {type: string, maxLength: 256, description: Accepts that invitation.}
        organizationName: {type: string, maxLength: 200, description: Names a new user's organization.}
        userType: {type: string, description: 'One of `signup.user_types`.'}
        uiLocales: {type: string, description: 'Language tags, set apart by spaces. The pages of this sign-in use the first that is on offer.'}
        loginHint: {type: string, maxLength: 254, description: The address to suggest at the provider.}
        name: {type: string, maxLength: 200, description: What a new user asks to be called.}
        organization: {type: string, description: 'The id of the organization to sign in to. One of WorkOS''s leads to that company''s own provider.'}
        prompt:
          type: string
          description: 'As in OpenID Connect: one value, or several with spaces between.'
          anyOf:
            - enum: [none, login, select_account, consent]
            - pattern: '^( *(login|select_account|consent))+ *$'
    MaxAge: {type: integer, minimum: 0, description: 'The age in seconds of the oldest sign-in that will do, as in OpenID Connect.'}
    DeviceName: {type: string, maxLength: 200, description: 'What the app calls its machine, for the device list.'}
    HandoffId: {type: string, description: 'A handoff that waits on the final page, to which the person can then return.'}
    StartRequest:
      type: object
      allOf: [{$ref: '#/components/schemas/SignInParameters'}]
      required: [clientId, redirectUri, codeChallenge]
      properties:
        clientId: {type: string}
        redirectUri: {type: string, description: 'Matched exactly, but for a loopback port.'}
        codeChallenge: {$ref: '#/components/schemas/Challenge'}
        codeChallengeMethod: {type: string, enum: [S256]}
        maxAge: {$ref: '#/components/schemas/MaxAge'}
        state: {type: string, maxLength: 512, description: Returned unchanged.}
    FinishRequest:
      type: object
      required: [code, codeVerifier]
      properties:
        code: {type: string}
        codeVerifier: {$ref: '#/components/schemas/Verifier'}
        deviceName: {$ref: '#/components/schemas/DeviceName'}
    IdTokenRequest:
      type: object
      allOf: [{$ref: '#/components/schemas/SignInParameters'}]
      required: [clientId, provider, idToken]
      properties:
        clientId: {type: string}
        provider: {type: string, enum: [google, firebase]}
        idToken: {type: string, maxLength: 16384}
        nonce: {type: string, description: Must equal the token's claim.}
        deviceName: {$ref: '#/components/schemas/DeviceName'}
    GoogleButtonForm:
      type: object
      required: [credential, g_csrf_token]
      properties:
        credential: {type: string, description: The ID token.}
        g_csrf_token: {type: string, description: Must equal the cookie of this name.}
    StepAnswer:
      type: object
      required: [stepToken]
      properties:
        stepToken: {type: string}
        method: {$ref: '#/components/schemas/Method'}
        code: {type: string, maxLength: 64, description: For mfa and email_verification.}
        organizationId: {type: string, description: For organization.}
        credential: {$ref: '#/components/schemas/PasskeyCredential'}
        enrolling: {type: string, description: Set by a page that sets up a factor.}
        deviceName: {$ref: '#/components/schemas/DeviceName'}
    DeviceRequest:
      type: object
      properties:
        client_id: {type: string, description: Or the user name of Basic authentication.}
        scope: {$ref: '#/components/schemas/Scope'}
        acr_values: {$ref: '#/components/schemas/ACRValues'}
        device_name: {$ref: '#/components/schemas/DeviceName'}
        provider: {$ref: '#/components/schemas/SignInParameters/properties/provider'}
        intent: {$ref: '#/components/schemas/SignInParameters/properties/intent'}
        invitation_token: {$ref: '#/components/schemas/SignInParameters/properties/invitationToken'}
        organization: {$ref: '#/components/schemas/SignInParameters/properties/organization'}
        organization_name: {$ref: '#/components/schemas/SignInParameters/properties/organizationName'}
        user_type: {$ref: '#/components/schemas/SignInParameters/properties/userType'}
        ui_locales: {$ref: '#/components/schemas/SignInParameters/properties/uiLocales'}
        login_hint: {$ref: '#/components/schemas/SignInParameters/properties/loginHint'}
        prompt: {$ref: '#/components/schemas/SignInParameters/properties/prompt'}
        max_age: {$ref: '#/components/schemas/MaxAge'}
    ApprovalForm:
      type: object
      required: [handoff, approval]
      properties:
        handoff: {$ref: '#/components/schemas/HandoffId'}
        approval: {type: string, description: Ties the click to the account that the page showed.}
    TokenRequest:
      type: object
      required: [grant_type]
      properties:
        grant_type: {type: string, enum: [authorization_code, refresh_token, 'urn:ietf:params:oauth:grant-type:device_code']}
        client_id: {type: string, description: Or the user name of Basic authentication. A public client's refresh can do without.}
        client_secret: {type: string, description: Or the password of Basic authentication. Only a confidential client's is read.}
        code: {type: string}
        code_verifier: {$ref: '#/components/schemas/Verifier'}
        redirect_uri: {type: string, description: 'The one that started the handoff. It may be left out beside code_verifier.'}
        refresh_token: {type: string, description: A split client sends its cookie instead.}
        device_code: {type: string}
        device_name: {$ref: '#/components/schemas/DeviceName'}
    RevokeRequest:
      type: object
      required: [token]
      properties:
        token: {type: string, description: An access or refresh token.}
        client_id: {type: string}
        client_secret: {$ref: '#/components/schemas/TokenRequest/properties/client_secret'}
    EndSessionForm:
      type: object
      properties:
        id_token_hint: {type: string, description: 'An ID token of ours, even an expired one.'}
        client_id: {type: string, description: Names the client where there is no hint.}
        post_logout_redirect_uri: {type: string, description: 'One of the client''s `post_logout_redirect_uris`.'}
        state: {type: string, maxLength: 2000, description: Returned unchanged.}
        return_to: {type: string, description: 'A page of a site or an allowed origin, to which staying or a new sign-in leads.'}
        confirm: {type: boolean, description: Sent by the page that asks.}
    LogoutRequest:
      type: object
      properties:
        all: {type: boolean, description: Signs out everywhere.}
    NewOrganization:
      type: object
      required: [name]
      properties:
        name: {type: string, maxLength: 200}
    OrganizationEdit:
      type: object
      properties:
        name: {type: string, maxLength: 200}
        requireMfa: {type: boolean}
    RoleEdit:
      type: object
      required: [role]
      properties:
        role: {$ref: '#/components/schemas/Role'}
    InvitationRequest:
      type: object
      required: [email]
      properties:
        email: {type: string, maxLength: 254}
        role: {$ref: '#/components/schemas/Role'}
    FactorCode:
      type: object
      properties:
        code: {type: string, description: 'From the authenticator. Once that is confirmed, a backup code will do.'}
    PasskeyRemovalForm:
      type: object
      properties:
        code: {$ref: '#/components/schemas/FactorCode/properties/code'}
        spare: {type: string, description: 'Set by a page that gave no warning, so that the last factor is not removed.'}
    BackupCodesForm:
      type: object
      properties:
        code: {$ref: '#/components/schemas/FactorCode/properties/code'}
        replaces: {type: string, description: 'Names the codes that the page knew, so that a reload replaces no newer ones.'}
        request: {type: string, description: The sign-in that goes on afterwards.}
    PasskeyCredential: {type: string, description: 'Only in a page''s form: the browser''s PublicKeyCredential, as JSON.'}
    PasskeyForm:
      type: object
      properties:
        name: {type: string, maxLength: 60}
        credential: {$ref: '#/components/schemas/PasskeyCredential'}
    PasskeyStepForm:
      type: object
      required: [token, credential]
      properties:
        token: {type: string}
        redirect_uri: {type: string}
        state: {type: string}
        ui_locales: {type: string}
        credential: {$ref: '#/components/schemas/PasskeyCredential'}
    CancelForm:
      type: object
      properties:
        handoff: {type: string}
    SessionForm:
      type: object
      required: [id]
      properties:
        id: {type: string}
        handoff: {$ref: '#/components/schemas/HandoffId'}
        from: {type: string, enum: [final, refusal], description: 'Returns to the final page, or goes on from the page of a rule''s refusal.'}
    InvitationForm:
      type: object
      properties:
        id: {type: string, description: The invitation's id.}
        token: {type: string, description: 'From its link, in place of `id`. Only accepting takes it.'}
        from: {type: string, enum: [final, offers], description: The page to return to. The default is the account page.}
        handoff: {$ref: '#/components/schemas/HandoffId'}
        request: {type: string, description: The sealed request of the sign-in that goes on afterwards.}
    OrganizationForm:
      type: object
      required: [organizationId]
      properties:
        organizationId: {type: string}
        handoff: {$ref: '#/components/schemas/HandoffId'}
        from: {$ref: '#/components/schemas/SessionForm/properties/from'}
    WorkOSEvent:
      type: object
      required: [event, data]
      properties:
        id: {type: string}
        event: {type: string}
        data: {type: object}

    # Responses
    Started:
      type: object
      additionalProperties: false
      required: [authorizationUrl, expiresIn]
      properties:
        authorizationUrl: {type: string, minLength: 1}
        expiresIn: {type: integer, minimum: 1, description: Seconds left to finish.}
    Authenticated:
      type: object
      additionalProperties: false
      required: [status, isNewUser, finalPageUrl, user, organization]
      properties:
        status: {type: string, enum: [authenticated]}
        isNewUser: {type: boolean}
        finalPageUrl: {type: string, minLength: 1}
        user: {$ref: '#/components/schemas/User'}
        organization: {$ref: '#/components/schemas/CurrentOrganization'}
        accessToken: {type: string, description: For tokens and split clients.}
        refreshToken: {type: string, description: For tokens clients.}
        expiresIn: {type: integer, minimum: 1, description: The access token's seconds.}
        backupCodes: {type: array, items: {type: string}, description: When this sign-in set up a second factor.}
    StepRequired:
      type: object
      additionalProperties: false
      required: [status, step, stepToken]
      properties:
        status: {type: string, enum: [step_required]}
        step: {type: string, enum: [mfa, organization, email_verification]}
        stepToken: {type: string, minLength: 1}
        methods: {type: array, items: {$ref: '#/components/schemas/Method'}}
        organizations: {type: array, items: {$ref: '#/components/schemas/OfferedOrganization'}}
        email: {type: string, description: Where the code was sent.}
        enrollment: {$ref: '#/components/schemas/Enrollment'}
        passkeyUrl: {type: string, description: 'A page at which the person uses or creates a passkey, and gets a code that answers this step.'}
    OfferedOrganization:
      type: object
      additionalProperties: false
      required: [id, name]
      properties:
        id: {type: string}
        name: {type: string}
    DeviceCodes:
      type: object
      additionalProperties: false
      required: [device_code, user_code, verification_uri, verification_uri_complete, expires_in, interval]
      properties:
        device_code: {type: string, minLength: 1}
        user_code: {type: string, pattern: '^[BCDFGHJKLMNPQRSTVWXZ]{4}-[BCDFGHJKLMNPQRSTVWXZ]{4}$'}
        verification_uri: {type: string, minLength: 1}
        verification_uri_complete: {type: string, minLength: 1}
        expires_in: {type: integer, minimum: 1}
        interval: {type: integer, minimum: 1}
    Tokens:
      type: object
      additionalProperties: false
      required: [access_token, token_type, expires_in]
      properties:
        access_token: {type: string, description: An ES256 JWT in the profile of RFC 9068.}
        token_type: {type: string, enum: [Bearer]}
        expires_in: {type: integer, minimum: 0}
        refresh_token: {type: string, description: A split client gets a cookie instead.}
        id_token: {type: string, description: 'An RS256 JWT, with the scope openid.'}
        scope: {type: string, description: What was granted of OpenID's scopes.}
    UserClaims:
      type: object
      additionalProperties: false
      required: [sub, roles]
      properties:
        sub: {type: string, minLength: 1}
        email: {type: string}
        email_verified: {type: boolean}
        name: {type: string}
        given_name: {type: string}
        family_name: {type: string}
        picture: {type: string}
        org_id: {type: string}
        roles: {type: array, items: {type: string}}
    User:
      type: object
      additionalProperties: false
      required: [id, email, emailVerified, name, firstName, lastName, pictureUrl, type, hasPasswordAccount]
      properties:
        id: {type: string, minLength: 1}
        email: {type: string, minLength: 1}
        emailVerified: {type: boolean, enum: [true]}
        name: {type: string}
        firstName: {type: string}
        lastName: {type: string}
        pictureUrl: {type: string, description: Empty when there is none.}
        type: {type: string, description: 'One of `signup.user_types`.'}
        hasPasswordAccount: {type: boolean}
    Organization:
      type: object
      additionalProperties: false
      required: [id, name, roles, requireMfa]
      properties:
        id: {type: string, minLength: 1}
        name: {type: string}
        roles: {type: array, items: {$ref: '#/components/schemas/Role'}, minItems: 1, description: The user's.}
        requireMfa: {type: boolean}
    CurrentOrganization:
      type: object
      nullable: true
      description: Null when the session is in none.
      allOf: [{$ref: '#/components/schemas/Organization'}]
    Organizations:
      type: object
      additionalProperties: false
      required: [organizations]
      properties:
        organizations: {type: array, items: {$ref: '#/components/schemas/Organization'}}
    Session:
      type: object
      additionalProperties: false
      required: [id, current, clientId, clientName, deviceName, provider, secondFactor, browser, userAgent, address, createdAt,
        authenticatedAt, lastUsedAt, expiresAt]
      properties:
        id: {type: string, minLength: 1}
        current: {type: boolean, description: Whether this request used it.}
        clientId: {type: string}
        clientName: {type: string, description: 'The client''s `name`, or else its id.'}
        deviceName: {type: string, description: Empty unless the app gave one.}
        provider: {type: string}
        secondFactor: {type: boolean, description: Whether it has passed one.}
        browser: {type: string, description: 'The app and its machine, or else the user agent, in a few words.'}
        userAgent: {type: string}
        address: {type: string}
        createdAt: {type: string, format: date-time}
        authenticatedAt: {type: string, format: date-time}
        lastUsedAt: {type: string, format: date-time}
        expiresAt: {type: string, format: date-time}
    Sessions:
      type: object
      additionalProperties: false
      required: [sessions]
      properties:
        sessions: {type: array, items: {$ref: '#/components/schemas/Session'}}
    CurrentSession:
      type: object
      additionalProperties: false
      required: [user, organization, session]
      properties:
        user: {$ref: '#/components/schemas/User'}
        organization: {$ref: '#/components/schemas/CurrentOrganization'}
        session: {$ref: '#/components/schemas/Session'}
    Member:
      type: object
      additionalProperties: false
      required: [userId, email, name, role, joinedAt]
      properties:
        userId: {type: string, minLength: 1}
        email: {type: string, minLength: 1}
        name: {type: string}
        role: {$ref: '#/components/schemas/Role'}
        joinedAt: {type: string, format: date-time}
    Members:
      type: object
      additionalProperties: false
      required: [members]
      properties:
        members: {type: array, items: {$ref: '#/components/schemas/Member'}}
        next: {type: string, description: Absent on the last page.}
    Invitation:
      type: object
      additionalProperties: false
      required: [id, email, role, createdAt, expiresAt]
      properties:
        id: {type: string, minLength: 1}
        email: {type: string, minLength: 1}
        role: {$ref: '#/components/schemas/Role'}
        createdAt: {type: string, format: date-time}
        expiresAt: {type: string, format: date-time}
    Invitations:
      type: object
      additionalProperties: false
      required: [invitations]
      properties:
        invitations: {type: array, items: {$ref: '#/components/schemas/Invitation'}}
    NewInvitation:
      type: object
      additionalProperties: false
      required: [id, email, role, createdAt, expiresAt, url, token, mailed, queued]
      properties:
        id: {type: string, minLength: 1}
        email: {type: string, minLength: 1}
        role: {$ref: '#/components/schemas/Role'}
        createdAt: {type: string, format: date-time}
        expiresAt: {type: string, format: date-time}
        url: {type: string, description: The link for the invited person.}
        token: {type: string, minLength: 1}
        mailed: {type: boolean, description: The mail server took the message before this answer.}
        queued: {type: boolean, description: 'The mail is not sent yet, and will be tried until the invitation ends. If this and `mailed` are both false, pass the link on yourself.'}
    Factor:
      type: object
      additionalProperties: false
      required: [enabled, backupCodesLeft, recentSignIn]
      properties:
        enabled: {type: boolean}
        backupCodesLeft: {type: integer, minimum: 0}
        recentSignIn: {type: boolean, description: Whether a change needs no code.}
        authenticator: {type: boolean, description: Whether an authenticator app is set up.}
        passkeys: {type: integer, minimum: 0}
    Enrollment:
      type: object
      additionalProperties: false
      required: [secret, otpauthUri, qrCode]
      properties:
        secret: {type: string, description: 'In base32, for typing.'}
        otpauthUri: {type: string, pattern: '^otpauth://totp/'}
        qrCode: {type: string, pattern: '^data:image/png;base64,'}
    BackupCodes:
      type: object
      additionalProperties: false
      required: [backupCodes]
      properties:
        backupCodes: {type: array, items: {type: string}, description: 'Empty when an authenticator joins passkeys, whose codes stay.'}
    Metadata:
      type: object
      additionalProperties: false
      required: [issuer, authorization_endpoint, token_endpoint, revocation_endpoint, jwks_uri, response_types_supported,
        response_modes_supported, grant_types_supported, code_challenge_methods_supported,
        token_endpoint_auth_methods_supported, revocation_endpoint_auth_methods_supported,
        authorization_response_iss_parameter_supported, device_authorization_endpoint, dpop_signing_alg_values_supported]
      properties:
        issuer: {type: string, minLength: 1}
        authorization_endpoint: {type: string, minLength: 1}
        token_endpoint: {type: string, minLength: 1}
        revocation_endpoint: {type: string, minLength: 1}
        device_authorization_endpoint: {type: string, minLength: 1}
        jwks_uri: {type: string, minLength: 1}
        response_types_supported: {type: array, items: {type: string, enum: [code]}}
        response_modes_supported: {type: array, items: {type: string, enum: [query]}}
        grant_types_supported: {type: array, items: {type: string, enum: [authorization_code, refresh_token, 'urn:ietf:params:oauth:grant-type:device_code']}}
        code_challenge_methods_supported: {type: array, items: {type: string, enum: [S256]}}
        token_endpoint_auth_methods_supported: {type: array, items: {type: string, enum: [none, client_secret_basic, client_secret_post]}}
        revocation_endpoint_auth_methods_supported: {type: array, items: {type: string, enum: [none, client_secret_basic, client_secret_post]}}
        authorization_response_iss_parameter_supported: {type: boolean}
        dpop_signing_alg_values_supported: {type: array, items: {type: string}, minItems: 1}
        # The rest are in OpenID's document alone.
        userinfo_endpoint: {type: string, minLength: 1}
        end_session_endpoint: {type: string, minLength: 1}
        scopes_supported: {type: array, items: {type: string}}
        claims_supported: {type: array, items: {type: string}}
        ui_locales_supported: {type: array, items: {type: string}}
        acr_values_supported: {type: array, items: {type: string, enum: [basic, mfa]}}
        subject_types_supported: {type: array, items: {type: string, enum: [public]}}
        id_token_signing_alg_values_supported: {type: array, items: {type: string, enum: [RS256]}}
        backchannel_logout_supported: {type: boolean}
        backchannel_logout_session_supported: {type: boolean}
        claims_parameter_supported: {type: boolean}
        request_parameter_supported: {type: boolean}
        request_uri_parameter_supported: {type: boolean}
    Key:
      type: object
      description: An EC key verifies access tokens and assertions. An RSA key verifies ID tokens and logout tokens, and is there once OpenID is in use.
      additionalProperties: false
      required: [kid, kty, alg, use]
      oneOf: [{required: [crv, x, y]}, {required: [n, e]}]
      properties:
        kid: {type: string, minLength: 1}
        kty: {type: string, enum: [EC, RSA]}
        crv: {type: string, enum: [P-256]}
        alg: {type: string, enum: [ES256, RS256]}
        use: {type: string, enum: [sig]}
        x: {type: string, minLength: 1}
        y: {type: string, minLength: 1}
        n: {type: string, minLength: 1}
        e: {type: string, minLength: 1}
    KeySet:
      type: object
      additionalProperties: false
      required: [keys]
      properties:
        keys: {type: array, items: {$ref: '#/components/schemas/Key'}, minItems: 1}
    Health:
      type: object
      additionalProperties: false
      required: [status]
      properties:
        status: {type: string, enum: [ok, degraded]}
        down: {type: array, items: {type: string}, description: 'What a degraded replica lacks: `redis`, `database` or both.'}
        detail: {type: string, description: 'Why it is degraded, and what to do.'}
    Problem:
      type: object
      description: RFC 9457.
      additionalProperties: false
      required: [type, title, status, code, detail, requestId]
      properties:
        type: {type: string, enum: ['about:blank']}
        title: {type: string}
        status: {type: integer, minimum: 400, maximum: 599}
        code: {$ref: '#/components/schemas/Code'}
        detail: {type: string, minLength: 1, description: What to do. The wording may change.}
        requestId: {type: string, minLength: 1}
        fields: {type: array, items: {$ref: '#/components/schemas/BadField'}, description: With validation_failed.}
        loginUrl: {type: string, description: 'Where a browser can put an sso_required or a reauthentication_required right, or accept the invitation that a refused sign-in lacked.'}
    BadField:
      type: object
      additionalProperties: false
      required: [field, detail]
      properties:
        field: {type: string, minLength: 1}
        detail: {type: string, minLength: 1}
    OAuthError:
      type: object
      additionalProperties: false
      required: [error, error_description, code, requestId]
      properties:
        error: {type: string, minLength: 1, description: 'RFC 6749''s name for the code, where it has one.'}
        error_description: {type: string, minLength: 1}
        code: {$ref: '#/components/schemas/Code'}
        requestId: {type: string, minLength: 1}
