CREATE FUNCTION twice(n int, unused text DEFAULT '') RETURNS int LANGUAGE sql AS 'SELECT $1 + twice.n';
CREATE PROCEDURE give(a int, INOUT b int) LANGUAGE plpgsql AS $$ BEGIN b := a; END $$;
CREATE FUNCTION named(name text) RETURNS SETOF int LANGUAGE sql AS $$ SELECT id FROM customer WHERE name = named.name $$;

CREATE FUNCTION sound(who int, double precision, VARIADIC rest text[]) RETURNS TABLE (total numeric, place text)
LANGUAGE plpgsql AS $body$
<<main>>
DECLARE
  factor ALIAS FOR $2;
  c customer%ROWTYPE;
  town customer.city%TYPE := (SELECT max(city) FROM customer);
  same town%TYPE;
  year CONSTANT int NOT NULL DEFAULT extract(year FROM now());
  id int; r record; loose record; list int[]; open_ refcursor;
  later NO SCROLL CURSOR (low int) FOR SELECT s.id AS k FROM sale s WHERE s.id > low;
BEGIN
  SELECT * INTO STRICT c FROM customer c WHERE c.id = sound.who;
  c.city = c.name || town; list[year] := twice(n => who);
  INSERT INTO customer (id, name) VALUES (id, rest[1]) ON CONFLICT ON CONSTRAINT customer_pkey DO UPDATE SET name = excluded.name
    RETURNING customer.id INTO id;
  UPDATE sale s SET id = main.id, amount = factor WHERE s.id IS DISTINCT FROM who;
  FOR i IN REVERSE year..1 BY twice(1) LOOP CONTINUE WHEN i = ANY (list[1:who]); END LOOP;
  FOR r IN SELECT s.amount, s.sold_on, who FROM sale s LOOP total := r.amount + twice(r.sold_on - current_date) + r.who; END LOOP;
  FOR r IN SELECT name FROM customer LOOP place := upper(r.name); RETURN NEXT; END LOOP;
  FOR each_ IN later(1) LOOP PERFORM twice(each_.k); END LOOP;
  FOREACH id IN ARRAY list LOOP CALL give(id, id); END LOOP;
  EXECUTE format('SELECT %I', town) INTO loose USING who;
  PERFORM twice(loose.anything), loose.a + loose.b, to_jsonb(loose), lower(coalesce(loose.c, loose.d));
  OPEN open_ FOR SELECT 1 AS one; FETCH open_ INTO loose;
  CASE WHEN found AND (CASE who WHEN 1 THEN true END) THEN NULL; ELSE RAISE NOTICE 'a..b %', same USING HINT = town; END CASE;
  BEGIN
    GET DIAGNOSTICS id = ROW_COUNT;
  EXCEPTION WHEN division_by_zero OR SQLSTATE '22003' THEN RAISE EXCEPTION '%', SQLERRM;
  END;
  RETURN QUERY SELECT sum(amount) total, k.city::text AS place FROM sale, customer k GROUP BY place ORDER BY total DESC;
END main $body$;

CREATE FUNCTION column_wins(name int) RETURNS bigint LANGUAGE plpgsql AS $$
#variable_conflict use_column
BEGIN RETURN (SELECT count(*) FROM customer WHERE name LIKE 'a%'); END $$;

CREATE FUNCTION same(x anyelement) RETURNS anyelement LANGUAGE plpgsql AS $$ DECLARE y x%TYPE := x; BEGIN RETURN y + x; END $$;

CREATE PROCEDURE fill(low int) LANGUAGE plpgsql AS $$ BEGIN
  CREATE TEMP TABLE chosen ON COMMIT DROP AS SELECT id AS k FROM customer WHERE id > low;
  CREATE TEMPORARY TABLE IF NOT EXISTS twin (LIKE customer, extra serial);
  CREATE TEMP TABLE grown (a int);
  ALTER TABLE grown ADD b int;
  PERFORM k, city, extra, b FROM chosen, twin, grown;
  UPDATE chosen SET kk = 1; -- fault
  PERFORM town FROM twin; -- fault
END $$;

CREATE PROCEDURE reads_anothers_table() LANGUAGE plpgsql AS $$ BEGIN PERFORM k FROM chosen; PERFORM FROM tmp_from_app; END $$;

CREATE PROCEDURE optional() LANGUAGE plpgsql AS $$ BEGIN
  IF to_regclass('audit') IS NOT NULL THEN INSERT INTO audit VALUES (1); END IF;
END $$;

CREATE VIEW app.job AS SELECT 1 AS id;
CREATE FUNCTION on_callers_path() RETURNS int LANGUAGE plpgsql AS $$ BEGIN RETURN (SELECT id FROM job); END $$;
CREATE FUNCTION on_own_path() RETURNS int LANGUAGE plpgsql SET search_path = app, pg_temp AS $$ BEGIN
  PERFORM id FROM job;
  PERFORM id FROM customer; -- fault
END $$;

CREATE FUNCTION faulty(who int, city text) RETURNS TABLE (k int) LANGUAGE plpgsql AS $$
DECLARE
  n int := (SELECT max(idd) FROM customer); -- fault
  c customer; r record;
  later CURSOR FOR SELECT nmae FROM customer; -- fault
BEGIN
  DECLARE inner_ int; BEGIN END;
  n := n + undeclared; -- fault
  c.town := 'a'; -- fault
  SELECT * INTO r FROM sale;
  RAISE NOTICE '%', r.price; -- fault
  IF EXISTS (SELECT FROM customer WHERE name = who) THEN -- fault
    CALL fill(1, 2); -- fault
  ELSIF twice() > 1 THEN -- fault
    PERFORM thrice(r); -- fault
  END IF;
  WHILE n > 0 LOOP
    INSERT INTO customer (id, name) VALUES (who); -- fault
    DELETE FROM customer WHERE name = city; -- fault
  END LOOP;
  TRUNCATE sale, sales; -- fault
  RETURN QUERY SELECT id, name FROM customer; -- fault
  RETURN QUERY SELECT count(*) FROM customer; -- fault
  RETURN QUERY SELECT id
    FROM customer
    ORDER BY ctiy; -- fault
END $$;

CREATE FUNCTION in_quotes() RETURNS text LANGUAGE plpgsql AS 'BEGIN
  PERFORM ''a'', ''b'', ''c'', ''d'', ''e'';
  RETURN (SELECT town FROM customer); -- fault
END';

CREATE FUNCTION priced() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  IF TG_OP = 'UPDATE' AND NEW IS DISTINCT FROM OLD THEN INSERT INTO sale SELECT NEW.*; END IF;
  NEW.price := 1; -- fault
  RETURN NEW;
END $$;
CREATE TRIGGER priced BEFORE UPDATE ON sale FOR EACH ROW EXECUTE FUNCTION priced();

CREATE FUNCTION shared() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  IF TG_TABLE_NAME = 'sale' THEN PERFORM NEW.amount; ELSE PERFORM NEW.city FROM arrivals; END IF;
  PERFORM NEW.neither; -- fault
  RETURN NULL;
END $$;
CREATE TRIGGER shared AFTER INSERT ON sale FOR EACH ROW EXECUTE FUNCTION shared();
CREATE TRIGGER shared AFTER INSERT ON customer REFERENCING NEW TABLE AS arrivals FOR EACH ROW EXECUTE FUNCTION shared();
