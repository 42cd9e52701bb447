-- A changed user's outdated words now stay until the user is indexed again. Searches pass over them meanwhile.
DROP TRIGGER "User_queue_changed";

CREATE TRIGGER "User_queue_changed" AFTER UPDATE OF "name", "displayName", "email" ON "User"
WHEN OLD."name" <> NEW."name" OR OLD."displayName" <> NEW."displayName" OR OLD."email" IS NOT NEW."email" BEGIN
  INSERT INTO "UnindexedUser" ("userId") VALUES (NEW."id") ON CONFLICT DO NOTHING;
END;
