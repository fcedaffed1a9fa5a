openapi: 3.0.3
info:
  title: qubital-auth admin API
  version: "1"
  description: Served on admin.listen while admin.token is set. admin.md is the guide, and errors.md says which unknown fields are refused.
servers:
  - url: http://127.0.0.1:9090/admin/api
security:
  - adminToken: []

paths:
  /users:
    get:
      operationId: listUsers
      summary: Search users
      description: In order of address, or of name.
      parameters:
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/match"
        - $ref: "#/components/parameters/by"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/UserList"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
    post:
      operationId: createUser
      summary: Create a user
      description: A first sign-in with the address claims the account.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/UserDraft"}}}
      responses:
        "201":
          description: Created
          content: {application/json: {schema: {$ref: "#/components/schemas/User"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /users/{id}:
    parameters:
      - $ref: "#/components/parameters/id"
    get:
      operationId: getUser
      summary: Read a user with their identities, sessions and organizations
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/UserDetail"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
    patch:
      operationId: editUser
      summary: Change a user's address
      description: Refused with `email_already_exists` when another user has it. Sessions and identities stay.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/UserEdit"}}}
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/User"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: deleteUser
      summary: Erase a user and their data
      description: Refused with `last_owner` while they are the only owner of an organization that has other members.
      responses:
        "204": {description: Done}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /users/{id}/disable:
    parameters:
      - $ref: "#/components/parameters/id"
    post:
      operationId: disableUser
      summary: Shut a user out and end their sessions
      responses:
        "204": {description: Done}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /users/{id}/enable:
    parameters:
      - $ref: "#/components/parameters/id"
    post:
      operationId: enableUser
      summary: Let a user sign in again
      responses:
        "204": {description: Done}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /users/{id}/factor:
    parameters:
      - $ref: "#/components/parameters/id"
    delete:
      operationId: resetFactor
      summary: Remove a user's second factor and backup codes
      responses:
        "204": {description: Done}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /users/{id}/sessions:
    parameters:
      - $ref: "#/components/parameters/id"
    delete:
      operationId: endSessions
      summary: End all of a user's sessions
      responses:
        "204": {description: Done}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /users/{id}/sessions/{sessionId}:
    parameters:
      - $ref: "#/components/parameters/id"
      - $ref: "#/components/parameters/sessionId"
    delete:
      operationId: endSession
      summary: End one session
      responses:
        "204": {description: Done}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /users/{id}/identities/{provider}:
    parameters:
      - $ref: "#/components/parameters/id"
      - $ref: "#/components/parameters/identityProvider"
    delete:
      operationId: unlinkIdentity
      summary: Unlink an identity and end the user's sessions
      description: Resolves `identity_conflict`, since the next identity with the address may link.
      responses:
        "204": {description: Done}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /organizations:
    get:
      operationId: listOrganizations
      summary: Search organizations by name
      parameters:
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/match"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/OrganizationList"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
    post:
      operationId: createOrganization
      summary: Create an organization
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/OrganizationDraft"}}}
      responses:
        "201":
          description: Created
          content: {application/json: {schema: {$ref: "#/components/schemas/Organization"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /organizations/{id}:
    parameters:
      - $ref: "#/components/parameters/id"
    get:
      operationId: getOrganization
      summary: Read an organization
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/Organization"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
    patch:
      operationId: editOrganization
      summary: Rename an organization, or require a second factor
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/OrganizationEdit"}}}
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/Organization"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /organizations/{id}/members:
    parameters:
      - $ref: "#/components/parameters/id"
    get:
      operationId: listMembers
      summary: List members
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/MemberList"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /organizations/{id}/members/{userId}:
    parameters:
      - $ref: "#/components/parameters/id"
      - $ref: "#/components/parameters/userId"
    patch:
      operationId: setRole
      summary: Change a member's role
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/RoleEdit"}}}
      responses:
        "204": {description: Done}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: removeMember
      summary: Remove a member
      responses:
        "204": {description: Done}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /organizations/{id}/invitations:
    parameters:
      - $ref: "#/components/parameters/id"
    get:
      operationId: listInvitations
      summary: List all pending invitations
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/optionalLimit"
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/InvitationList"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
    post:
      operationId: invite
      summary: Invite an address
      description: Replaces an earlier invitation of the address. The link is returned only here.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/InvitationDraft"}}}
      responses:
        "201":
          description: Created
          content: {application/json: {schema: {$ref: "#/components/schemas/SentInvitation"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /organizations/{id}/invitations/{invitationId}:
    parameters:
      - $ref: "#/components/parameters/id"
      - $ref: "#/components/parameters/invitationId"
    delete:
      operationId: revokeInvitation
      summary: Revoke an invitation
      responses:
        "204": {description: Done}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /audit:
    get:
      operationId: listEvents
      summary: Read the audit log, newest first
      parameters:
        - $ref: "#/components/parameters/user"
        - $ref: "#/components/parameters/organization"
        - $ref: "#/components/parameters/action"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/EventList"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /clients:
    get:
      operationId: listClients
      summary: List the clients in this replica's settings
      description: In order of id. A secret is never shown.
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/optionalLimit"
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/ClientList"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /sites:
    get:
      operationId: listSites
      summary: List the sites in this replica's settings
      description: In order of origin.
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/optionalLimit"
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/SiteList"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /rules:
    get:
      operationId: listRules
      summary: List the rules in this replica's settings
      description: In order of name.
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/optionalLimit"
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/RuleList"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /providers:
    get:
      operationId: listProviders
      summary: Describe every provider's credentials
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/optionalLimit"
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/ProviderList"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /providers/{provider}:
    parameters:
      - $ref: "#/components/parameters/provider"
    get:
      operationId: getProvider
      summary: Describe one provider's credentials
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/Provider"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
    patch:
      operationId: editProvider
      summary: Store credentials
      description: A field that is left out is kept, and an empty one is cleared. A locked field is refused.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/ProviderEdit"}}}
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/Provider"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: removeProvider
      summary: Remove all that is stored for a provider
      responses:
        "204": {description: Done}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}
  /providers/{provider}/verify:
    parameters:
      - $ref: "#/components/parameters/provider"
    post:
      operationId: verifyProvider
      summary: Try the credentials at the provider
      description: A provider that refuses or cannot be reached gives 200 with `ok` false.
      responses:
        "200":
          description: OK
          content: {application/json: {schema: {$ref: "#/components/schemas/Verification"}}}
        4XX: {$ref: "#/components/responses/Problem"}
        5XX: {$ref: "#/components/responses/Problem"}

components:
  securitySchemes:
    adminToken: {type: http, scheme: bearer, description: The value of admin.token.}

  parameters:
    id: {name: id, in: path, required: true, schema: {type: string}}
    sessionId: {name: sessionId, in: path, required: true, schema: {type: string}}
    userId: {name: userId, in: path, required: true, schema: {type: string}}
    invitationId: {name: invitationId, in: path, required: true, schema: {type: string}}
    identityProvider: {name: provider, in: path, required: true, schema: {type: string, enum: [workos, google, firebase]}}
    provider: {name: provider, in: path, required: true, schema: {type: string, enum: [workos, google]}}
    q: {name: q, in: query, description: "A whole id, or text in any case.", schema: {type: string}}
    match: {name: match, in: query, description: "Where q must stand. With anywhere, what starts with it comes first, and the rest in order of id.", schema: {type: string, enum: [start, anywhere], default: start}}
    by: {name: by, in: query, description: "What q is looked for in. Without it that is the address, and with match=anywhere the name too.", schema: {type: string, enum: [email, name]}}
    after: {name: after, in: query, description: "The previous page's next, with the same filters.", schema: {type: string}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 200, default: 50}}
    optionalLimit: {name: limit, in: query, description: Without it the list is one page., schema: {type: integer, minimum: 1}}
    user: {name: user, in: query, description: The id or address of the user whom events are about., schema: {type: string}}
    organization: {name: organization, in: query, description: An organization's id., schema: {type: string}}
    action: {name: action, in: query, schema: {type: string}, example: user.disabled}
    since: {name: since, in: query, description: "Inclusive. A date or an RFC 3339 time, in UTC without a zone.", schema: {type: string}}
    until: {name: until, in: query, description: "Exclusive, and written like since.", schema: {type: string}}

  responses:
    Problem:
      description: A refusal or a fault. 429 and 503 carry Retry-After.
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}

  schemas:
    Role: {type: string, enum: [owner, admin, member]}
    User:
      type: object
      additionalProperties: false
      required: [id, email, name, firstName, lastName, pictureUrl, type, hasPasswordAccount, disabled, hasFactor, createdAt]
      properties:
        id: {type: string}
        email: {type: string}
        name: {type: string}
        firstName: {type: string}
        lastName: {type: string}
        pictureUrl: {type: string}
        type: {type: string}
        hasPasswordAccount: {type: boolean}
        disabled: {type: boolean}
        hasFactor: {type: boolean}
        createdAt: {type: string, format: date-time}
    UserList:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/User"}}
        next: {type: string, description: "Absent on the last page."}
        unfinished: {type: boolean, description: "The search ran out of time, so the page may be short or empty. Go on with next."}
    UserDraft:
      type: object
      required: [email]
      properties:
        email: {type: string}
        name: {type: string}
        firstName: {type: string}
        lastName: {type: string}
        type: {type: string, description: "One of signup.user_types, by default the first."}
        hasPasswordAccount: {type: boolean}
        disabled: {type: boolean, description: "Keeps the user out until they are enabled."}
    UserEdit:
      type: object
      required: [email]
      properties:
        email: {type: string}
    UserDetail:
      type: object
      additionalProperties: false
      required: [user, identities, sessions, memberships]
      properties:
        user: {$ref: "#/components/schemas/User"}
        identities: {type: array, items: {$ref: "#/components/schemas/Identity"}}
        sessions: {type: array, items: {$ref: "#/components/schemas/Session"}, description: "The 200 most recently used."}
        memberships: {type: array, items: {$ref: "#/components/schemas/Membership"}}
    Identity:
      type: object
      additionalProperties: false
      required: [provider, subject, deleted]
      properties:
        provider: {type: string}
        subject: {type: string}
        deleted: {type: boolean, description: "The provider has deleted this subject."}
    Session:
      type: object
      additionalProperties: false
      required: [id, clientId, provider, secondFactor, userAgent, deviceName, address, createdAt, lastUsedAt, expiresAt]
      properties:
        id: {type: string}
        clientId: {type: string}
        provider: {type: string}
        secondFactor: {type: boolean}
        userAgent: {type: string}
        deviceName: {type: string, description: "What the app calls its machine, or empty."}
        address: {type: string}
        createdAt: {type: string, format: date-time}
        lastUsedAt: {type: string, format: date-time}
        expiresAt: {type: string, format: date-time}
    Membership:
      type: object
      additionalProperties: false
      required: [organization, role]
      properties:
        organization: {$ref: "#/components/schemas/Organization"}
        role: {$ref: "#/components/schemas/Role"}
    Organization:
      type: object
      additionalProperties: false
      required: [id, name, requireMfa, createdAt]
      properties:
        id: {type: string}
        name: {type: string}
        requireMfa: {type: boolean}
        createdAt: {type: string, format: date-time}
    OrganizationList:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Organization"}}
        next: {type: string, description: "Absent on the last page."}
        unfinished: {type: boolean, description: "The search ran out of time, so the page may be short or empty. Go on with next."}
    OrganizationDraft:
      type: object
      required: [name, owner]
      properties:
        name: {type: string}
        owner: {type: string, description: "The id or address of an existing user."}
    OrganizationEdit:
      type: object
      properties:
        name: {type: string}
        requireMfa: {type: boolean}
    Member:
      type: object
      additionalProperties: false
      required: [userId, email, name, role, joinedAt]
      properties:
        userId: {type: string}
        email: {type: string}
        name: {type: string}
        role: {$ref: "#/components/schemas/Role"}
        joinedAt: {type: string, format: date-time}
    MemberList:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Member"}}
        next: {type: string, description: "Absent on the last page."}
    RoleEdit:
      type: object
      required: [role]
      properties:
        role: {$ref: "#/components/schemas/Role"}
    Invitation:
      type: object
      additionalProperties: false
      required: [id, email, role, createdAt, expiresAt]
      properties:
        id: {type: string}
        email: {type: string}
        role: {$ref: "#/components/schemas/Role"}
        createdAt: {type: string, format: date-time}
        expiresAt: {type: string, format: date-time}
    InvitationList:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Invitation"}}
        next: {type: string, description: "Absent on the last page."}
    InvitationDraft:
      type: object
      required: [email]
      properties:
        email: {type: string}
        role: {$ref: "#/components/schemas/Role"}
    SentInvitation:
      type: object
      additionalProperties: false
      required: [invitation, token, url, mailed, queued]
      properties:
        invitation: {$ref: "#/components/schemas/Invitation"}
        token: {type: string}
        url: {type: string}
        mailed: {type: boolean, description: The mail server took the message before this answer.}
        queued: {type: boolean, description: 'The mail is not sent yet, and will be tried until the invitation ends. If this and `mailed` are both false, pass the link on yourself.'}
    Event:
      type: object
      additionalProperties: false
      required: [id, createdAt, action, actor, address, requestId, detail]
      properties:
        id: {type: integer, format: int64}
        createdAt: {type: string, format: date-time}
        action: {type: string}
        actor: {type: string, description: "A user's id or a word such as admin. Empty when unknown."}
        userId: {type: string}
        actorEmail: {type: string, description: "The current address of an actor who is a user."}
        userEmail: {type: string, description: "The current address, absent once the user is deleted."}
        organizationId: {type: string}
        organizationName: {type: string}
        address: {type: string}
        requestId: {type: string}
        detail: {$ref: "#/components/schemas/EventDetail"}
    EventList:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Event"}}
        next: {type: string, description: "Absent on the last page."}
    EventDetail:
      type: object
      properties:
        email: {type: string}
        provider: {type: string}
        clientId: {type: string}
        sessionId: {type: string}
        invitationId: {type: string}
        keyId: {type: string}
        method: {type: string, description: "A kind of second factor."}
        name: {type: string, description: "What the user calls a passkey."}
        reason: {type: string}
        from: {type: string}
        to: {type: string}
        userAgent: {type: string, description: "That of a sign-in."}
        deviceName: {type: string}
        secondFactor: {type: boolean}
        count: {type: integer, description: "How many sessions the event stands for, if it names none."}
    Client:
      type: object
      additionalProperties: false
      required: [id, name, type, redirectUris, deviceFlow, requireDpop, finalPage, endsWithBrowser, postLogoutRedirectUris]
      properties:
        id: {type: string}
        name: {type: string, description: "The id, if it has no name."}
        type: {type: string, enum: [public, confidential, service], description: "The last two have a secret. A service signs nobody in."}
        delivery: {type: string, enum: [cookie, tokens, split], description: "Absent for a service."}
        redirectUris: {type: array, items: {type: string}}
        deviceFlow: {type: boolean}
        requireDpop: {type: boolean}
        finalPage: {type: boolean}
        endsWithBrowser: {type: boolean, description: "It takes part in single sign-out."}
        rule: {type: string, description: "Absent if everybody may sign in."}
        postLogoutRedirectUris: {type: array, items: {type: string}}
        backchannelLogoutUri: {type: string, description: "A query may hold a credential, so an ellipsis stands in for it."}
    ClientList:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Client"}}
        next: {type: string, description: "Absent on the last page."}
    Site:
      type: object
      additionalProperties: false
      required: [origin, receivesSessionCookie]
      properties:
        origin: {type: string}
        receivesSessionCookie: {type: boolean, description: "Browsers send its host the gateway's own cookie too, so its app could act as the user."}
    SiteList:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Site"}}
        next: {type: string, description: "Absent on the last page."}
    Rule:
      type: object
      additionalProperties: false
      required: [name, organizations, mfa, redirect, preflight, assertion, clients]
      properties:
        name: {type: string}
        organizations: {type: array, items: {$ref: "#/components/schemas/RuleOrganization"}, description: "Empty if the rule demands none."}
        role: {$ref: "#/components/schemas/Role"}
        mfa: {type: boolean}
        maxAgeSeconds: {type: integer, format: int64, description: "Absent if a sign-in of any age will do."}
        redirect: {type: boolean}
        preflight: {type: boolean}
        assertion: {type: boolean}
        clients: {type: array, items: {type: string}, description: "The ids of the clients that name it."}
    RuleList:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Rule"}}
        next: {type: string, description: "Absent on the last page."}
    RuleOrganization:
      type: object
      additionalProperties: false
      required: [id, exists]
      properties:
        id: {type: string}
        name: {type: string}
        exists: {type: boolean}
    Provider:
      type: object
      additionalProperties: false
      required: [provider, configured, stored, unreadable, redirectUri, fields]
      properties:
        provider: {type: string, enum: [workos, google]}
        configured: {type: boolean}
        stored: {type: boolean, description: "There is something to remove, even if it is not in use."}
        unreadable: {type: boolean, description: "No value of the secret setting decrypts what is stored."}
        redirectUri: {type: string}
        fields: {type: array, items: {$ref: "#/components/schemas/ProviderField"}}
        verification: {$ref: "#/components/schemas/Verification"}
    ProviderList:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Provider"}}
        next: {type: string, description: "Absent on the last page."}
    ProviderField:
      type: object
      additionalProperties: false
      required: [name, setting, secret, required, source]
      properties:
        name: {type: string, enum: [clientId, apiKey, webhookSecret, clientIds, clientSecret]}
        setting: {type: string}
        secret: {type: boolean}
        required: {type: boolean}
        source: {type: string, enum: [unset, stored, settings], description: "A field from the settings is locked."}
        value: {type: string, description: "Never present for a secret. Client ids are joined by commas."}
    ProviderEdit:
      type: object
      properties:
        clientId: {type: string, description: "For workos."}
        apiKey: {type: string, writeOnly: true, description: "For workos."}
        webhookSecret: {type: string, writeOnly: true, description: "For workos."}
        clientIds: {type: array, items: {type: string}, description: "For google."}
        clientSecret: {type: string, writeOnly: true, description: "For google, and of the first client id."}
    Verification:
      type: object
      additionalProperties: false
      required: [ok, detail, verifiedAt]
      properties:
        ok: {type: boolean}
        detail: {type: string}
        verifiedAt: {type: string, format: date-time}
    Problem:
      type: object
      additionalProperties: false
      required: [type, title, status, code, detail, requestId]
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer}
        code: {type: string}
        detail: {type: string}
        requestId: {type: string}
        fields: {type: array, items: {$ref: "#/components/schemas/BadField"}}
    BadField:
      type: object
      additionalProperties: false
      required: [field, detail]
      properties:
        field: {type: string}
        detail: {type: string}
