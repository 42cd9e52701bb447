-- A changed user's outdated words now stay until the user is indexed again. Searches pass over them meanwhile.
CREATE OR REPLACE FUNCTION "queue_changed_user"() RETURNS trigger LANGUAGE plpgsql SET search_path = '' AS $$ BEGIN
  PERFORM set_config('search_path', quote_ident(TG_TABLE_SCHEMA), true);
  INSERT INTO "UnindexedUser" ("userId") VALUES (NEW."id") ON CONFLICT DO NOTHING;
  RETURN NULL;
END $$;
