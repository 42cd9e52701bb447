-- Processes keep the groups' names and nestings in memory, and tell by this column whether they still hold.
ALTER TABLE "Revision" ADD COLUMN "groups" INTEGER NOT NULL DEFAULT 0;

CREATE FUNCTION "note_group_change"() RETURNS trigger LANGUAGE plpgsql SET search_path = '' AS $$ BEGIN
  PERFORM set_config('search_path', quote_ident(TG_TABLE_SCHEMA), true);
  UPDATE "Revision" SET "groups" = "value" WHERE "groups" <> "value";
  RETURN NULL;
END $$;

CREATE TRIGGER "Group_changed" AFTER UPDATE OF "name" OR DELETE ON "Group"
FOR EACH ROW EXECUTE FUNCTION "note_group_change"();

CREATE TRIGGER "Nesting_changed" AFTER INSERT OR UPDATE OR DELETE ON "Nesting"
FOR EACH ROW EXECUTE FUNCTION "note_group_change"();

-- A user's memberships are read from the index alone.
DROP INDEX "Membership_userId_idx";
CREATE INDEX "Membership_userId_groupId_expiresAt_idx" ON "Membership"("userId", "groupId", "expiresAt");

-- "overlap" has a new meaning, which SQL cannot compute. So idgate makes every user's words again.
TRUNCATE "UserWord";
DROP INDEX "UserWord_word_overlap_publicOverlap_name_userId_idx";
ALTER TABLE "UserWord" DROP COLUMN "publicOverlap", ADD COLUMN "isPublic" BOOLEAN NOT NULL;

CREATE INDEX "UserWord_overlap_word_isPublic_name_userId_idx" ON "UserWord"("overlap", "word", "isPublic", "name", "userId");

INSERT INTO "UnindexedUser" ("userId") SELECT "id" FROM "User" WHERE true ON CONFLICT DO NOTHING;
