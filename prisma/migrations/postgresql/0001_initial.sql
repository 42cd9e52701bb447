CREATE TABLE "Revision" (
  "id" INTEGER NOT NULL,
  "value" INTEGER NOT NULL,
  "server" TEXT COLLATE "C" NOT NULL,
  CONSTRAINT "Revision_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "Change" (
  "revision" INTEGER NOT NULL,
  "tag" TEXT COLLATE "C" NOT NULL,
  CONSTRAINT "Change_pkey" PRIMARY KEY ("revision", "tag")
);

CREATE TABLE "Setting" (
  "key" TEXT COLLATE "C" NOT NULL,
  "value" TEXT COLLATE "C" NOT NULL,
  CONSTRAINT "Setting_pkey" PRIMARY KEY ("key")
);

CREATE TABLE "User" (
  "id" TEXT COLLATE "C" NOT NULL,
  "name" TEXT COLLATE "C" NOT NULL,
  "email" TEXT COLLATE "C",
  "emailState" TEXT COLLATE "C" NOT NULL,
  "displayName" TEXT COLLATE "C" NOT NULL,
  "displayKey" TEXT COLLATE "C" NOT NULL,
  "picture" TEXT COLLATE "C",
  "kind" TEXT COLLATE "C" NOT NULL,
  "builtIn" TEXT COLLATE "C",
  "status" TEXT COLLATE "C" NOT NULL,
  "statusReason" TEXT COLLATE "C",
  "adminGranted" BOOLEAN NOT NULL,
  "syncIdentityId" TEXT COLLATE "C",
  "expiresAt" TIMESTAMP(3),
  "createdAt" TIMESTAMP(3) NOT NULL,
  "updatedAt" TIMESTAMP(3) NOT NULL,
  CONSTRAINT "User_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "User_name_key" ON "User" ("name");

CREATE UNIQUE INDEX "User_email_key" ON "User" ("email");

CREATE UNIQUE INDEX "User_builtIn_key" ON "User" ("builtIn");

CREATE INDEX "User_displayKey_id_idx" ON "User" ("displayKey", "id");

CREATE INDEX "User_createdAt_id_idx" ON "User" ("createdAt", "id");

CREATE INDEX "User_adminGranted_idx" ON "User" ("adminGranted");

CREATE TABLE "ReservedName" (
  "name" TEXT COLLATE "C" NOT NULL,
  "userId" TEXT COLLATE "C" NOT NULL,
  CONSTRAINT "ReservedName_pkey" PRIMARY KEY ("name")
);

CREATE INDEX "ReservedName_userId_idx" ON "ReservedName" ("userId");

CREATE TABLE "Identity" (
  "id" TEXT COLLATE "C" NOT NULL,
  "userId" TEXT COLLATE "C" NOT NULL,
  "provider" TEXT COLLATE "C" NOT NULL,
  "profile" TEXT COLLATE "C" NOT NULL,
  "assertedAt" TIMESTAMP(3),
  "createdAt" TIMESTAMP(3) NOT NULL,
  "lastUsedAt" TIMESTAMP(3),
  CONSTRAINT "Identity_pkey" PRIMARY KEY ("id")
);

CREATE INDEX "Identity_userId_idx" ON "Identity" ("userId");

CREATE INDEX "Identity_provider_idx" ON "Identity" ("provider");

CREATE TABLE "Subject" (
  "provider" TEXT COLLATE "C" NOT NULL,
  "claim" TEXT COLLATE "C" NOT NULL,
  "value" TEXT COLLATE "C" NOT NULL,
  "identityId" TEXT COLLATE "C" NOT NULL,
  "position" INTEGER NOT NULL,
  CONSTRAINT "Subject_pkey" PRIMARY KEY ("value", "provider", "claim")
);

CREATE INDEX "Subject_identityId_idx" ON "Subject" ("identityId");

CREATE TABLE "Notice" (
  "userId" TEXT COLLATE "C" NOT NULL,
  "code" TEXT COLLATE "C" NOT NULL,
  "provider" TEXT COLLATE "C" NOT NULL,
  "value" TEXT COLLATE "C" NOT NULL,
  "createdAt" TIMESTAMP(3) NOT NULL,
  CONSTRAINT "Notice_pkey" PRIMARY KEY ("userId", "code", "provider")
);

CREATE INDEX "Notice_code_idx" ON "Notice" ("code");

CREATE TABLE "Group" (
  "id" TEXT COLLATE "C" NOT NULL,
  "gid" INTEGER NOT NULL,
  "name" TEXT COLLATE "C" NOT NULL,
  "key" TEXT COLLATE "C" NOT NULL,
  "kind" TEXT COLLATE "C" NOT NULL,
  "createdAt" TIMESTAMP(3) NOT NULL,
  CONSTRAINT "Group_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "Group_gid_key" ON "Group" ("gid");

CREATE UNIQUE INDEX "Group_key_key" ON "Group" ("key");

CREATE TABLE "Membership" (
  "groupId" TEXT COLLATE "C" NOT NULL,
  "userId" TEXT COLLATE "C" NOT NULL,
  "source" TEXT COLLATE "C" NOT NULL,
  "expiresAt" TIMESTAMP(3),
  CONSTRAINT "Membership_pkey" PRIMARY KEY ("groupId", "userId", "source")
);

CREATE INDEX "Membership_userId_idx" ON "Membership" ("userId");

CREATE TABLE "Token" (
  "id" TEXT COLLATE "C" NOT NULL,
  "hash" TEXT COLLATE "C" NOT NULL,
  "userId" TEXT COLLATE "C" NOT NULL,
  "kind" TEXT COLLATE "C" NOT NULL,
  "name" TEXT COLLATE "C" NOT NULL,
  "scopes" TEXT COLLATE "C",
  "identityId" TEXT COLLATE "C",
  "createdAt" TIMESTAMP(3) NOT NULL,
  "expiresAt" TIMESTAMP(3),
  "lastUsedAt" TIMESTAMP(3),
  "address" TEXT COLLATE "C",
  "authenticatedAt" TIMESTAMP(3),
  "methods" TEXT COLLATE "C",
  "providerSessionId" TEXT COLLATE "C",
  "providerSubject" TEXT COLLATE "C",
  "providerState" TEXT COLLATE "C",
  CONSTRAINT "Token_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "Token_hash_key" ON "Token" ("hash");

CREATE INDEX "Token_userId_idx" ON "Token" ("userId");

CREATE INDEX "Token_identityId_idx" ON "Token" ("identityId");

CREATE INDEX "Token_providerSessionId_idx" ON "Token" ("providerSessionId");

CREATE INDEX "Token_providerSubject_idx" ON "Token" ("providerSubject");

CREATE INDEX "Token_expiresAt_idx" ON "Token" ("expiresAt");

CREATE TABLE "Password" (
  "identityId" TEXT COLLATE "C" NOT NULL,
  "hash" TEXT COLLATE "C" NOT NULL,
  "history" TEXT COLLATE "C" NOT NULL,
  "mustChange" BOOLEAN NOT NULL,
  "changedAt" TIMESTAMP(3) NOT NULL,
  CONSTRAINT "Password_pkey" PRIMARY KEY ("identityId")
);

CREATE TABLE "Link" (
  "hash" TEXT COLLATE "C" NOT NULL,
  "purpose" TEXT COLLATE "C" NOT NULL,
  "userId" TEXT COLLATE "C" NOT NULL,
  "email" TEXT COLLATE "C",
  "data" TEXT COLLATE "C",
  "createdAt" TIMESTAMP(3) NOT NULL,
  "expiresAt" TIMESTAMP(3) NOT NULL,
  CONSTRAINT "Link_pkey" PRIMARY KEY ("hash")
);

CREATE INDEX "Link_userId_idx" ON "Link" ("userId");

CREATE INDEX "Link_expiresAt_idx" ON "Link" ("expiresAt");

CREATE TABLE "Spent" (
  "hash" TEXT COLLATE "C" NOT NULL,
  "expiresAt" TIMESTAMP(3) NOT NULL,
  CONSTRAINT "Spent_pkey" PRIMARY KEY ("hash")
);

CREATE INDEX "Spent_expiresAt_idx" ON "Spent" ("expiresAt");

CREATE TABLE "AuditEvent" (
  "id" INTEGER GENERATED BY DEFAULT AS IDENTITY,
  "at" TIMESTAMP(3) NOT NULL,
  "action" TEXT COLLATE "C" NOT NULL,
  "origin" TEXT COLLATE "C" NOT NULL,
  "actorId" TEXT COLLATE "C",
  "impersonatorId" TEXT COLLATE "C",
  "address" TEXT COLLATE "C",
  "adminAction" BOOLEAN NOT NULL,
  "userId" TEXT COLLATE "C",
  "groupId" TEXT COLLATE "C",
  "identityId" TEXT COLLATE "C",
  "before" TEXT COLLATE "C",
  "after" TEXT COLLATE "C",
  CONSTRAINT "AuditEvent_pkey" PRIMARY KEY ("id")
);

CREATE INDEX "AuditEvent_userId_id_idx" ON "AuditEvent" ("userId", "id");

CREATE INDEX "AuditEvent_actorId_id_idx" ON "AuditEvent" ("actorId", "id");

CREATE INDEX "AuditEvent_groupId_id_idx" ON "AuditEvent" ("groupId", "id");

CREATE INDEX "AuditEvent_at_idx" ON "AuditEvent" ("at");

ALTER TABLE "Identity" ADD CONSTRAINT "Identity_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Subject" ADD CONSTRAINT "Subject_identityId_fkey" FOREIGN KEY ("identityId") REFERENCES "Identity" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Notice" ADD CONSTRAINT "Notice_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Membership" ADD CONSTRAINT "Membership_groupId_fkey" FOREIGN KEY ("groupId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Membership" ADD CONSTRAINT "Membership_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Token" ADD CONSTRAINT "Token_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Token" ADD CONSTRAINT "Token_identityId_fkey" FOREIGN KEY ("identityId") REFERENCES "Identity" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Password" ADD CONSTRAINT "Password_identityId_fkey" FOREIGN KEY ("identityId") REFERENCES "Identity" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Link" ADD CONSTRAINT "Link_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

INSERT INTO "Revision" ("id", "value", "server") VALUES (1, 0, '');
