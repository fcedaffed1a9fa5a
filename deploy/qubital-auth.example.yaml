# Settings for "qubital-auth serve --config FILE"; check yours with
# "qubital-auth doctor --config FILE". docs/settings.md lists every setting.
# The environment wins over this file: session.idle is QUBITAL_SESSION_IDLE.

# Where browsers reach this service, and where users go once signed in.
public_url: https://api.example.com
app_url: https://app.example.com

# Make it once with "openssl rand -hex 32" and back it up: signing keys and
# second factors cannot be read without it. To rotate, add a new first line.
secret_file: /etc/qubital-auth/secret

# With a password in the URL, prefer database_url_file and redis_url_file.
database_url: postgres://qubital@db.internal/qubital?sslmode=verify-full
redis_url: redis://127.0.0.1:6379/0

# Register https://api.example.com/auth/callback as a redirect URI at WorkOS.
workos:
  client_id: client_REPLACE_ME
  api_key_file: /etc/qubital-auth/workos-api-key
  providers: [GoogleOAuth]
  # Changes at WorkOS are read this often. A webhook brings them sooner.
  # events_interval: 15s
  # webhook_secret_file: /etc/qubital-auth/workos-webhook-secret
  # WorkOS's role slugs, each with its role here. Without them, roles are managed here.
  # roles: {admin: owner, member: member}

# The service speaks plain HTTP, behind a proxy that ends TLS. If that proxy is
# not listed here, all users share its address and so one rate limit.
listen: 127.0.0.1:8080
trusted_proxies: [127.0.0.1, "::1"]

# Keep this listener off the internet. Without a token it serves only metrics.
admin:
  listen: 127.0.0.1:9090
  # token_file: /etc/qubital-auth/admin-token

# Other sites that may call the API from a browser; app_url is already allowed.
allowed_origins: []

cookie:
  same_site: lax
  # Gives every subdomain the cookie. For forward-auth, prefer the sites below.
  # domain: example.com

# The apps that may sign users in. A list replaces the two default clients, so
# keep these when you add your own.
clients:
  - id: web
    delivery: cookie
    redirect_uris: [https://app.example.com/callback]
  - id: desktop
    name: Qubital Desktop
    delivery: tokens
    # A loopback address matches with any port.
    redirect_uris: ["qubital://auth/callback", "http://127.0.0.1/callback"]
    device_flow: false   # true for machines without a browser
    require_dpop: false  # true once every version in use binds its tokens to a key
  # Other people's software, which signs in through OpenID Connect.
  # - id: wiki
  #   secret_file: /etc/qubital-auth/wiki-secret
  #   delivery: tokens
  #   redirect_uris: [https://wiki.example.org/callback]
  #   rule: staff
  #   post_logout_redirect_uris: [https://wiki.example.org/]
  #   backchannel_logout_uri: https://wiki.example.org/backchannel-logout
  # A service, which signs nobody in and only follows revocations.
  # - id: billing
  #   secret_file: /etc/qubital-auth/billing-secret

# Apps that a proxy guards, on any domain. It asks for a rule at /auth/check/NAME.
# forward_auth:
#   sites: [https://reports.example.org]
#   rules:
#     everybody: {}
#     staff:
#       organizations: [REPLACE_ME] # ids, as the admin pages show them
#       role: member
#       mfa: true
#       max_age: 12h

session:
  idle: 14d
  lifetime: 90d
  # A service that verifies tokens offline sees a sign-out only after this long.
  access_token_ttl: 1h

signup:
  mode: open # or invite, or closed
  # allowed_domains: [example.com]

brand:
  name: Qubital
  color: "#5b4bdb"
  # download_url: https://example.com/download # offered when the app does not open

# Google without WorkOS in between. The first client id owns the secret.
# google:
#   client_ids: [REPLACE_ME.apps.googleusercontent.com]
#   client_secret_file: /etc/qubital-auth/google-client-secret

# Mail for invitations, and to tell people of new devices.
# smtp:
#   host: smtp.example.com
#   security_mail: true
#   username: qubital
#   password_file: /etc/qubital-auth/smtp-password
#   from: Qubital <no-reply@example.com>
