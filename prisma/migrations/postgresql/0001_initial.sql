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
  "expiryWarnedFor" TIMESTAMP(3),
  "requiredProvider" TEXT COLLATE "C",
  "requiredSince" TIMESTAMP(3),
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

CREATE INDEX "User_expiresAt_idx" ON "User" ("expiresAt");

CREATE INDEX "User_status_idx" ON "User" ("status");

CREATE TABLE "ReservedName" (
  "name" TEXT COLLATE "C" NOT NULL,
  "userId" TEXT COLLATE "C" NOT NULL,
  CONSTRAINT "ReservedName_pkey" PRIMARY KEY ("name")
);

CREATE INDEX "ReservedName_userId_idx" ON "ReservedName" ("userId");

CREATE TABLE "Alias" (
  "kind" TEXT COLLATE "C" NOT NULL,
  "value" TEXT COLLATE "C" NOT NULL,
  "userId" TEXT COLLATE "C" NOT NULL,
  CONSTRAINT "Alias_pkey" PRIMARY KEY ("value", "kind")
);

CREATE INDEX "Alias_userId_idx" ON "Alias" ("userId");

CREATE TABLE "Attribute" (
  "userId" TEXT COLLATE "C" NOT NULL,
  "key" TEXT COLLATE "C" NOT NULL,
  "value" TEXT COLLATE "C" NOT NULL,
  CONSTRAINT "Attribute_pkey" PRIMARY KEY ("userId", "key")
);

CREATE INDEX "Attribute_key_value_idx" ON "Attribute" ("key", "value");

CREATE TABLE "UserClass" (
  "userId" TEXT COLLATE "C" NOT NULL,
  "name" TEXT COLLATE "C" NOT NULL,
  CONSTRAINT "UserClass_pkey" PRIMARY KEY ("userId", "name")
);

CREATE INDEX "UserClass_name_idx" ON "UserClass" ("name");

CREATE TABLE "Impersonator" (
  "userId" TEXT COLLATE "C" NOT NULL,
  "actorId" TEXT COLLATE "C" NOT NULL,
  CONSTRAINT "Impersonator_pkey" PRIMARY KEY ("userId", "actorId")
);

CREATE INDEX "Impersonator_actorId_idx" ON "Impersonator" ("actorId");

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
  "id" TEXT COLLATE "C" NOT NULL,
  "userId" TEXT COLLATE "C" NOT NULL,
  "code" TEXT COLLATE "C" NOT NULL,
  "provider" TEXT COLLATE "C" NOT NULL,
  "value" TEXT COLLATE "C" NOT NULL,
  "createdAt" TIMESTAMP(3) NOT NULL,
  CONSTRAINT "Notice_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "Notice_userId_code_provider_key" ON "Notice" ("userId", "code", "provider");

CREATE INDEX "Notice_code_createdAt_idx" ON "Notice" ("code", "createdAt");

CREATE TABLE "Group" (
  "id" TEXT COLLATE "C" NOT NULL,
  "gid" INTEGER NOT NULL,
  "name" TEXT COLLATE "C" NOT NULL,
  "key" TEXT COLLATE "C" NOT NULL,
  "kind" TEXT COLLATE "C" NOT NULL,
  "createdAt" TIMESTAMP(3) NOT NULL,
  "description" TEXT COLLATE "C",
  CONSTRAINT "Group_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "Group_gid_key" ON "Group" ("gid");

CREATE UNIQUE INDEX "Group_key_key" ON "Group" ("key");

CREATE TABLE "Nesting" (
  "parentId" TEXT COLLATE "C" NOT NULL,
  "childId" TEXT COLLATE "C" NOT NULL,
  "expiresAt" TIMESTAMP(3),
  CONSTRAINT "Nesting_pkey" PRIMARY KEY ("parentId", "childId")
);

CREATE INDEX "Nesting_childId_idx" ON "Nesting" ("childId");

CREATE TABLE "UserOwnership" (
  "groupId" TEXT COLLATE "C" NOT NULL,
  "userId" TEXT COLLATE "C" NOT NULL,
  CONSTRAINT "UserOwnership_pkey" PRIMARY KEY ("groupId", "userId")
);

CREATE INDEX "UserOwnership_userId_idx" ON "UserOwnership" ("userId");

CREATE TABLE "GroupOwnership" (
  "groupId" TEXT COLLATE "C" NOT NULL,
  "ownerId" TEXT COLLATE "C" NOT NULL,
  CONSTRAINT "GroupOwnership_pkey" PRIMARY KEY ("groupId", "ownerId")
);

CREATE INDEX "GroupOwnership_ownerId_idx" ON "GroupOwnership" ("ownerId");

CREATE TABLE "Membership" (
  "groupId" TEXT COLLATE "C" NOT NULL,
  "userId" TEXT COLLATE "C" NOT NULL,
  "source" TEXT COLLATE "C" NOT NULL,
  "expiresAt" TIMESTAMP(3),
  CONSTRAINT "Membership_pkey" PRIMARY KEY ("groupId", "userId", "source")
);

CREATE INDEX "Membership_userId_idx" ON "Membership" ("userId");

CREATE INDEX "Membership_expiresAt_idx" ON "Membership" ("expiresAt");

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
  "service" TEXT COLLATE "C",
  "delegation" TEXT COLLATE "C",
  "parentId" TEXT COLLATE "C",
  "impersonatorId" TEXT COLLATE "C",
  CONSTRAINT "Token_pkey" PRIMARY KEY ("id")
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

CREATE INDEX "AuditEvent_identityId_id_idx" ON "AuditEvent" ("identityId", "id");

CREATE INDEX "AuditEvent_action_id_idx" ON "AuditEvent" ("action", "id");

CREATE INDEX "AuditEvent_impersonatorId_idx" ON "AuditEvent" ("impersonatorId");

CREATE TABLE "Outbox" (
  "id" INTEGER GENERATED BY DEFAULT AS IDENTITY,
  "channel" TEXT COLLATE "C" NOT NULL,
  "userId" TEXT COLLATE "C",
  "payload" TEXT COLLATE "C" NOT NULL,
  "attempts" INTEGER NOT NULL,
  "createdAt" TIMESTAMP(3) NOT NULL,
  "dueAt" TIMESTAMP(3) NOT NULL,
  CONSTRAINT "Outbox_pkey" PRIMARY KEY ("id")
);

CREATE INDEX "Outbox_channel_id_idx" ON "Outbox" ("channel", "id");

CREATE INDEX "Outbox_userId_idx" ON "Outbox" ("userId");

CREATE TABLE "SigningKey" (
  "id" TEXT COLLATE "C" NOT NULL,
  "publicJwk" TEXT COLLATE "C" NOT NULL,
  "privateKey" TEXT COLLATE "C" NOT NULL,
  "createdAt" TIMESTAMP(3) NOT NULL,
  "signsFrom" TIMESTAMP(3) NOT NULL,
  "retiresAt" TIMESTAMP(3),
  CONSTRAINT "SigningKey_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "QuotaGrant" (
  "id" TEXT COLLATE "C" NOT NULL,
  "quota" TEXT COLLATE "C" NOT NULL,
  "amount" DOUBLE PRECISION NOT NULL,
  "isOverride" BOOLEAN NOT NULL,
  "userId" TEXT COLLATE "C",
  "groupId" TEXT COLLATE "C",
  "reason" TEXT COLLATE "C",
  "createdAt" TIMESTAMP(3) NOT NULL,
  "expiresAt" TIMESTAMP(3),
  CONSTRAINT "QuotaGrant_pkey" PRIMARY KEY ("id")
);

CREATE INDEX "QuotaGrant_userId_idx" ON "QuotaGrant" ("userId");

CREATE INDEX "QuotaGrant_groupId_idx" ON "QuotaGrant" ("groupId");

CREATE TABLE "QuotaRequest" (
  "id" TEXT COLLATE "C" NOT NULL,
  "userId" TEXT COLLATE "C" NOT NULL,
  "quota" TEXT COLLATE "C" NOT NULL,
  "amount" DOUBLE PRECISION NOT NULL,
  "reason" TEXT COLLATE "C" NOT NULL,
  "status" TEXT COLLATE "C" NOT NULL,
  "answer" TEXT COLLATE "C",
  "createdAt" TIMESTAMP(3) NOT NULL,
  "decidedAt" TIMESTAMP(3),
  CONSTRAINT "QuotaRequest_pkey" PRIMARY KEY ("id")
);

CREATE INDEX "QuotaRequest_userId_idx" ON "QuotaRequest" ("userId");

CREATE INDEX "QuotaRequest_status_createdAt_idx" ON "QuotaRequest" ("status", "createdAt");

CREATE TABLE "PendingReference" (
  "target" TEXT COLLATE "C" NOT NULL,
  "role" TEXT COLLATE "C" NOT NULL,
  "holderId" TEXT COLLATE "C" NOT NULL,
  "expiresAt" TIMESTAMP(3),
  CONSTRAINT "PendingReference_pkey" PRIMARY KEY ("target", "role", "holderId")
);

ALTER TABLE "Alias" ADD CONSTRAINT "Alias_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Attribute" ADD CONSTRAINT "Attribute_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "UserClass" ADD CONSTRAINT "UserClass_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Impersonator" ADD CONSTRAINT "Impersonator_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Impersonator" ADD CONSTRAINT "Impersonator_actorId_fkey" FOREIGN KEY ("actorId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Identity" ADD CONSTRAINT "Identity_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Subject" ADD CONSTRAINT "Subject_identityId_fkey" FOREIGN KEY ("identityId") REFERENCES "Identity" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Notice" ADD CONSTRAINT "Notice_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Nesting" ADD CONSTRAINT "Nesting_parentId_fkey" FOREIGN KEY ("parentId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Nesting" ADD CONSTRAINT "Nesting_childId_fkey" FOREIGN KEY ("childId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "UserOwnership" ADD CONSTRAINT "UserOwnership_groupId_fkey" FOREIGN KEY ("groupId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "UserOwnership" ADD CONSTRAINT "UserOwnership_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "GroupOwnership" ADD CONSTRAINT "GroupOwnership_groupId_fkey" FOREIGN KEY ("groupId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "GroupOwnership" ADD CONSTRAINT "GroupOwnership_ownerId_fkey" FOREIGN KEY ("ownerId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Membership" ADD CONSTRAINT "Membership_groupId_fkey" FOREIGN KEY ("groupId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Membership" ADD CONSTRAINT "Membership_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Token" ADD CONSTRAINT "Token_parentId_fkey" FOREIGN KEY ("parentId") REFERENCES "Token" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Token" ADD CONSTRAINT "Token_impersonatorId_fkey" FOREIGN KEY ("impersonatorId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Token" ADD CONSTRAINT "Token_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Token" ADD CONSTRAINT "Token_identityId_fkey" FOREIGN KEY ("identityId") REFERENCES "Identity" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Password" ADD CONSTRAINT "Password_identityId_fkey" FOREIGN KEY ("identityId") REFERENCES "Identity" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Link" ADD CONSTRAINT "Link_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "QuotaGrant" ADD CONSTRAINT "QuotaGrant_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "QuotaGrant" ADD CONSTRAINT "QuotaGrant_groupId_fkey" FOREIGN KEY ("groupId") REFERENCES "Group" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "QuotaRequest" ADD CONSTRAINT "QuotaRequest_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE;

INSERT INTO "Revision" ("id", "value", "server") VALUES (1, 0, '');
