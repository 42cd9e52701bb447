-- Processes keep the groups' names and nestings in memory, and tell by this column whether they still hold.
ALTER TABLE "Revision" ADD COLUMN "groups" INTEGER NOT NULL DEFAULT 0;

CREATE TRIGGER "Group_renamed" AFTER UPDATE OF "name" ON "Group" BEGIN
  UPDATE "Revision" SET "groups" = "value" WHERE "groups" <> "value";
END;

CREATE TRIGGER "Group_deleted" AFTER DELETE ON "Group" BEGIN
  UPDATE "Revision" SET "groups" = "value" WHERE "groups" <> "value";
END;

CREATE TRIGGER "Nesting_added" AFTER INSERT ON "Nesting" BEGIN
  UPDATE "Revision" SET "groups" = "value" WHERE "groups" <> "value";
END;

CREATE TRIGGER "Nesting_changed" AFTER UPDATE ON "Nesting" BEGIN
  UPDATE "Revision" SET "groups" = "value" WHERE "groups" <> "value";
END;

CREATE TRIGGER "Nesting_deleted" AFTER DELETE ON "Nesting" BEGIN
  UPDATE "Revision" SET "groups" = "value" WHERE "groups" <> "value";
END;

-- A user's memberships are read from the index alone.
DROP INDEX "Membership_userId_idx";
CREATE INDEX "Membership_userId_groupId_expiresAt_idx" ON "Membership"("userId", "groupId", "expiresAt");

-- "overlap" has a new meaning, which SQL cannot compute. So idgate makes every user's words again.
DROP TABLE "UserWord";

CREATE TABLE "UserWord" (
    "userId" TEXT NOT NULL,
    "word" TEXT NOT NULL,
    "overlap" INTEGER NOT NULL,
    "isPublic" BOOLEAN NOT NULL,
    "name" TEXT NOT NULL,

    PRIMARY KEY ("userId", "word"),
    CONSTRAINT "UserWord_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
) WITHOUT ROWID;

CREATE INDEX "UserWord_overlap_word_isPublic_name_userId_idx" ON "UserWord"("overlap", "word", "isPublic", "name", "userId");

INSERT INTO "UnindexedUser" ("userId") SELECT "id" FROM "User" WHERE true ON CONFLICT DO NOTHING;
