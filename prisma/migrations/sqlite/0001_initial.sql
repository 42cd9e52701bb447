CREATE TABLE "Revision" (
  "id" INTEGER NOT NULL,
  "value" INTEGER NOT NULL,
  "server" TEXT NOT NULL,
  CONSTRAINT "Revision_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "Change" (
  "revision" INTEGER NOT NULL,
  "tag" TEXT NOT NULL,
  CONSTRAINT "Change_pkey" PRIMARY KEY ("revision", "tag")
);

CREATE TABLE "Setting" (
  "key" TEXT NOT NULL,
  "value" TEXT NOT NULL,
  CONSTRAINT "Setting_pkey" PRIMARY KEY ("key")
);

CREATE TABLE "User" (
  "id" TEXT NOT NULL,
  "name" TEXT NOT NULL,
  "email" TEXT,
  "emailState" TEXT NOT NULL,
  "displayName" TEXT NOT NULL,
  "displayKey" TEXT NOT NULL,
  "picture" TEXT,
  "kind" TEXT NOT NULL,
  "builtIn" TEXT,
  "status" TEXT NOT NULL,
  "statusReason" TEXT,
  "adminGranted" BOOLEAN NOT NULL,
  "syncIdentityId" TEXT,
  "expiryWarnedFor" DATETIME,
  "requiredProvider" TEXT,
  "requiredSince" DATETIME,
  "expiresAt" DATETIME,
  "createdAt" DATETIME NOT NULL,
  "updatedAt" DATETIME NOT NULL,
  CONSTRAINT "User_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "User_name_key" ON "User" ("name");

CREATE UNIQUE INDEX "User_email_key" ON "User" ("email");

CREATE UNIQUE INDEX "User_builtIn_key" ON "User" ("builtIn");

CREATE INDEX "User_displayKey_id_idx" ON "User" ("displayKey", "id");

CREATE INDEX "User_createdAt_id_idx" ON "User" ("createdAt", "id");

CREATE INDEX "User_adminGranted_idx" ON "User" ("adminGranted");

CREATE INDEX "User_expiresAt_idx" ON "User" ("expiresAt");

CREATE INDEX "User_status_idx" ON "User" ("status");

CREATE TABLE "ReservedName" (
  "name" TEXT NOT NULL,
  "userId" TEXT NOT NULL,
  CONSTRAINT "ReservedName_pkey" PRIMARY KEY ("name")
);

CREATE INDEX "ReservedName_userId_idx" ON "ReservedName" ("userId");

CREATE TABLE "Alias" (
  "kind" TEXT NOT NULL,
  "value" TEXT NOT NULL,
  "userId" TEXT NOT NULL,
  CONSTRAINT "Alias_pkey" PRIMARY KEY ("value", "kind"),
  CONSTRAINT "Alias_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "Alias_userId_idx" ON "Alias" ("userId");

CREATE TABLE "Attribute" (
  "userId" TEXT NOT NULL,
  "key" TEXT NOT NULL,
  "value" TEXT NOT NULL,
  CONSTRAINT "Attribute_pkey" PRIMARY KEY ("userId", "key"),
  CONSTRAINT "Attribute_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "Attribute_key_value_idx" ON "Attribute" ("key", "value");

CREATE TABLE "UserClass" (
  "userId" TEXT NOT NULL,
  "name" TEXT NOT NULL,
  CONSTRAINT "UserClass_pkey" PRIMARY KEY ("userId", "name"),
  CONSTRAINT "UserClass_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "UserClass_name_idx" ON "UserClass" ("name");

CREATE TABLE "Impersonator" (
  "userId" TEXT NOT NULL,
  "actorId" TEXT NOT NULL,
  CONSTRAINT "Impersonator_pkey" PRIMARY KEY ("userId", "actorId"),
  CONSTRAINT "Impersonator_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT "Impersonator_actorId_fkey" FOREIGN KEY ("actorId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "Impersonator_actorId_idx" ON "Impersonator" ("actorId");

CREATE TABLE "Identity" (
  "id" TEXT NOT NULL,
  "userId" TEXT NOT NULL,
  "provider" TEXT NOT NULL,
  "profile" TEXT NOT NULL,
  "assertedAt" DATETIME,
  "createdAt" DATETIME NOT NULL,
  "lastUsedAt" DATETIME,
  CONSTRAINT "Identity_pkey" PRIMARY KEY ("id"),
  CONSTRAINT "Identity_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "Identity_userId_idx" ON "Identity" ("userId");

CREATE INDEX "Identity_provider_idx" ON "Identity" ("provider");

CREATE TABLE "Subject" (
  "provider" TEXT NOT NULL,
  "claim" TEXT NOT NULL,
  "value" TEXT NOT NULL,
  "identityId" TEXT NOT NULL,
  "position" INTEGER NOT NULL,
  CONSTRAINT "Subject_pkey" PRIMARY KEY ("value", "provider", "claim"),
  CONSTRAINT "Subject_identityId_fkey" FOREIGN KEY ("identityId") REFERENCES "Identity" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "Subject_identityId_idx" ON "Subject" ("identityId");

CREATE TABLE "Notice" (
  "id" TEXT NOT NULL,
  "userId" TEXT NOT NULL,
  "code" TEXT NOT NULL,
  "provider" TEXT NOT NULL,
  "value" TEXT NOT NULL,
  "createdAt" DATETIME NOT NULL,
  CONSTRAINT "Notice_pkey" PRIMARY KEY ("id"),
  CONSTRAINT "Notice_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE UNIQUE INDEX "Notice_userId_code_provider_key" ON "Notice" ("userId", "code", "provider");

CREATE INDEX "Notice_code_createdAt_idx" ON "Notice" ("code", "createdAt");

CREATE TABLE "Group" (
  "id" TEXT NOT NULL,
  "gid" INTEGER NOT NULL,
  "name" TEXT NOT NULL,
  "key" TEXT NOT NULL,
  "kind" TEXT NOT NULL,
  "createdAt" DATETIME NOT NULL,
  "description" TEXT,
  CONSTRAINT "Group_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "Group_gid_key" ON "Group" ("gid");

CREATE UNIQUE INDEX "Group_key_key" ON "Group" ("key");

CREATE TABLE "Nesting" (
  "parentId" TEXT NOT NULL,
  "childId" TEXT NOT NULL,
  "expiresAt" DATETIME,
  CONSTRAINT "Nesting_pkey" PRIMARY KEY ("parentId", "childId"),
  CONSTRAINT "Nesting_parentId_fkey" FOREIGN KEY ("parentId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT "Nesting_childId_fkey" FOREIGN KEY ("childId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "Nesting_childId_idx" ON "Nesting" ("childId");

CREATE TABLE "UserOwnership" (
  "groupId" TEXT NOT NULL,
  "userId" TEXT NOT NULL,
  CONSTRAINT "UserOwnership_pkey" PRIMARY KEY ("groupId", "userId"),
  CONSTRAINT "UserOwnership_groupId_fkey" FOREIGN KEY ("groupId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT "UserOwnership_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "UserOwnership_userId_idx" ON "UserOwnership" ("userId");

CREATE TABLE "GroupOwnership" (
  "groupId" TEXT NOT NULL,
  "ownerId" TEXT NOT NULL,
  CONSTRAINT "GroupOwnership_pkey" PRIMARY KEY ("groupId", "ownerId"),
  CONSTRAINT "GroupOwnership_groupId_fkey" FOREIGN KEY ("groupId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT "GroupOwnership_ownerId_fkey" FOREIGN KEY ("ownerId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "GroupOwnership_ownerId_idx" ON "GroupOwnership" ("ownerId");

CREATE TABLE "Membership" (
  "groupId" TEXT NOT NULL,
  "userId" TEXT NOT NULL,
  "source" TEXT NOT NULL,
  "expiresAt" DATETIME,
  CONSTRAINT "Membership_pkey" PRIMARY KEY ("groupId", "userId", "source"),
  CONSTRAINT "Membership_groupId_fkey" FOREIGN KEY ("groupId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT "Membership_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "Membership_userId_idx" ON "Membership" ("userId");

CREATE INDEX "Membership_expiresAt_idx" ON "Membership" ("expiresAt");

CREATE TABLE "Token" (
  "id" TEXT NOT NULL,
  "hash" TEXT NOT NULL,
  "userId" TEXT NOT NULL,
  "kind" TEXT NOT NULL,
  "name" TEXT NOT NULL,
  "scopes" TEXT,
  "identityId" TEXT,
  "createdAt" DATETIME NOT NULL,
  "expiresAt" DATETIME,
  "lastUsedAt" DATETIME,
  "address" TEXT,
  "authenticatedAt" DATETIME,
  "methods" TEXT,
  "providerSessionId" TEXT,
  "providerSubject" TEXT,
  "providerState" TEXT,
  "service" TEXT,
  "delegation" TEXT,
  "parentId" TEXT,
  "impersonatorId" TEXT,
  CONSTRAINT "Token_pkey" PRIMARY KEY ("id"),
  CONSTRAINT "Token_parentId_fkey" FOREIGN KEY ("parentId") REFERENCES "Token" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT "Token_impersonatorId_fkey" FOREIGN KEY ("impersonatorId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT "Token_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT "Token_identityId_fkey" FOREIGN KEY ("identityId") REFERENCES "Identity" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE UNIQUE INDEX "Token_hash_key" ON "Token" ("hash");

CREATE INDEX "Token_userId_idx" ON "Token" ("userId");

CREATE INDEX "Token_identityId_idx" ON "Token" ("identityId");

CREATE INDEX "Token_providerSessionId_idx" ON "Token" ("providerSessionId");

CREATE INDEX "Token_providerSubject_idx" ON "Token" ("providerSubject");

CREATE INDEX "Token_expiresAt_idx" ON "Token" ("expiresAt");

CREATE INDEX "Token_parentId_idx" ON "Token" ("parentId");

CREATE INDEX "Token_impersonatorId_idx" ON "Token" ("impersonatorId");

CREATE INDEX "Token_delegation_idx" ON "Token" ("delegation");

CREATE TABLE "Password" (
  "identityId" TEXT NOT NULL,
  "hash" TEXT NOT NULL,
  "history" TEXT NOT NULL,
  "mustChange" BOOLEAN NOT NULL,
  "changedAt" DATETIME NOT NULL,
  CONSTRAINT "Password_pkey" PRIMARY KEY ("identityId"),
  CONSTRAINT "Password_identityId_fkey" FOREIGN KEY ("identityId") REFERENCES "Identity" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE "Link" (
  "hash" TEXT NOT NULL,
  "purpose" TEXT NOT NULL,
  "userId" TEXT NOT NULL,
  "email" TEXT,
  "data" TEXT,
  "createdAt" DATETIME NOT NULL,
  "expiresAt" DATETIME NOT NULL,
  CONSTRAINT "Link_pkey" PRIMARY KEY ("hash"),
  CONSTRAINT "Link_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "Link_userId_idx" ON "Link" ("userId");

CREATE INDEX "Link_expiresAt_idx" ON "Link" ("expiresAt");

CREATE TABLE "Spent" (
  "hash" TEXT NOT NULL,
  "expiresAt" DATETIME NOT NULL,
  CONSTRAINT "Spent_pkey" PRIMARY KEY ("hash")
);

CREATE INDEX "Spent_expiresAt_idx" ON "Spent" ("expiresAt");

CREATE TABLE "AuditEvent" (
  "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
  "at" DATETIME NOT NULL,
  "action" TEXT NOT NULL,
  "origin" TEXT NOT NULL,
  "actorId" TEXT,
  "impersonatorId" TEXT,
  "address" TEXT,
  "adminAction" BOOLEAN NOT NULL,
  "userId" TEXT,
  "groupId" TEXT,
  "identityId" TEXT,
  "before" TEXT,
  "after" TEXT
);

CREATE INDEX "AuditEvent_userId_id_idx" ON "AuditEvent" ("userId", "id");

CREATE INDEX "AuditEvent_actorId_id_idx" ON "AuditEvent" ("actorId", "id");

CREATE INDEX "AuditEvent_groupId_id_idx" ON "AuditEvent" ("groupId", "id");

CREATE INDEX "AuditEvent_at_idx" ON "AuditEvent" ("at");

CREATE INDEX "AuditEvent_identityId_id_idx" ON "AuditEvent" ("identityId", "id");

CREATE INDEX "AuditEvent_action_id_idx" ON "AuditEvent" ("action", "id");

CREATE INDEX "AuditEvent_impersonatorId_idx" ON "AuditEvent" ("impersonatorId");

CREATE TABLE "Outbox" (
  "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
  "channel" TEXT NOT NULL,
  "userId" TEXT,
  "payload" TEXT NOT NULL,
  "attempts" INTEGER NOT NULL,
  "createdAt" DATETIME NOT NULL,
  "dueAt" DATETIME NOT NULL
);

CREATE INDEX "Outbox_channel_id_idx" ON "Outbox" ("channel", "id");

CREATE INDEX "Outbox_userId_idx" ON "Outbox" ("userId");

CREATE TABLE "SigningKey" (
  "id" TEXT NOT NULL,
  "publicJwk" TEXT NOT NULL,
  "privateKey" TEXT NOT NULL,
  "createdAt" DATETIME NOT NULL,
  "signsFrom" DATETIME NOT NULL,
  "retiresAt" DATETIME,
  CONSTRAINT "SigningKey_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "QuotaGrant" (
  "id" TEXT NOT NULL,
  "quota" TEXT NOT NULL,
  "amount" REAL NOT NULL,
  "isOverride" BOOLEAN NOT NULL,
  "userId" TEXT,
  "groupId" TEXT,
  "reason" TEXT,
  "createdAt" DATETIME NOT NULL,
  "expiresAt" DATETIME,
  CONSTRAINT "QuotaGrant_pkey" PRIMARY KEY ("id"),
  CONSTRAINT "QuotaGrant_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT "QuotaGrant_groupId_fkey" FOREIGN KEY ("groupId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "QuotaGrant_userId_idx" ON "QuotaGrant" ("userId");

CREATE INDEX "QuotaGrant_groupId_idx" ON "QuotaGrant" ("groupId");

CREATE TABLE "QuotaRequest" (
  "id" TEXT NOT NULL,
  "userId" TEXT NOT NULL,
  "quota" TEXT NOT NULL,
  "amount" REAL NOT NULL,
  "reason" TEXT NOT NULL,
  "status" TEXT NOT NULL,
  "answer" TEXT,
  "createdAt" DATETIME NOT NULL,
  "decidedAt" DATETIME,
  CONSTRAINT "QuotaRequest_pkey" PRIMARY KEY ("id"),
  CONSTRAINT "QuotaRequest_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "QuotaRequest_userId_idx" ON "QuotaRequest" ("userId");

CREATE INDEX "QuotaRequest_status_createdAt_idx" ON "QuotaRequest" ("status", "createdAt");

CREATE TABLE "PendingReference" (
  "target" TEXT NOT NULL,
  "role" TEXT NOT NULL,
  "holderId" TEXT NOT NULL,
  "expiresAt" DATETIME,
  CONSTRAINT "PendingReference_pkey" PRIMARY KEY ("target", "role", "holderId")
);

INSERT INTO "Revision" ("id", "value", "server") VALUES (1, 0, '');
