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

CREATE TABLE "ReservedName" (
  "name" TEXT NOT NULL,
  "userId" TEXT NOT NULL,
  CONSTRAINT "ReservedName_pkey" PRIMARY KEY ("name")
);

CREATE INDEX "ReservedName_userId_idx" ON "ReservedName" ("userId");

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
  "userId" TEXT NOT NULL,
  "code" TEXT NOT NULL,
  "provider" TEXT NOT NULL,
  "value" TEXT NOT NULL,
  "createdAt" DATETIME NOT NULL,
  CONSTRAINT "Notice_pkey" PRIMARY KEY ("userId", "code", "provider"),
  CONSTRAINT "Notice_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX "Notice_code_idx" ON "Notice" ("code");

CREATE TABLE "Group" (
  "id" TEXT NOT NULL,
  "gid" INTEGER NOT NULL,
  "name" TEXT NOT NULL,
  "key" TEXT NOT NULL,
  "kind" TEXT NOT NULL,
  "createdAt" DATETIME NOT NULL,
  CONSTRAINT "Group_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "Group_gid_key" ON "Group" ("gid");

CREATE UNIQUE INDEX "Group_key_key" ON "Group" ("key");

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
  CONSTRAINT "Token_pkey" PRIMARY KEY ("id"),
  CONSTRAINT "Token_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT "Token_identityId_fkey" FOREIGN KEY ("identityId") REFERENCES "Identity" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE UNIQUE INDEX "Token_hash_key" ON "Token" ("hash");

CREATE INDEX "Token_userId_idx" ON "Token" ("userId");

CREATE INDEX "Token_identityId_idx" ON "Token" ("identityId");

CREATE INDEX "Token_providerSessionId_idx" ON "Token" ("providerSessionId");

CREATE INDEX "Token_providerSubject_idx" ON "Token" ("providerSubject");

CREATE INDEX "Token_expiresAt_idx" ON "Token" ("expiresAt");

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

INSERT INTO "Revision" ("id", "value", "server") VALUES (1, 0, '');
