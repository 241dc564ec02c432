SET client_encoding = 'UTF8';

CREATE VIEW kiwi_v AS
SELECT id, name FROM authors WHERE country = 'NZ';

COMMENT ON VIEW kiwi_v IS 'Authors from New Zealand.';

CREATE FUNCTION usp_get_books(p_author_id bigint, p_max_rows integer DEFAULT 50)
RETURNS TABLE (
  id integer,
  title character varying(80),
  price numeric(6,2),
  stars integer
)
LANGUAGE plpgsql
AS $$
#variable_conflict use_column
BEGIN
  RETURN QUERY
  SELECT b.id, b.title, b.price, r.stars
  FROM books b
  LEFT JOIN reviews r ON r.book_id = b.id
  WHERE b.author_id = usp_get_books.p_author_id
  ORDER BY b.price DESC
  LIMIT usp_get_books.p_max_rows;
END
$$;

COMMENT ON FUNCTION usp_get_books(bigint, integer) IS 'One author''s books, dearest first.';

CREATE FUNCTION usp_count_books(p_ids bigint[])
RETURNS TABLE (total bigint)
LANGUAGE plpgsql
AS $$
#variable_conflict use_column
BEGIN
  RETURN QUERY
  SELECT count(*) AS total FROM books WHERE id = ANY (usp_count_books.p_ids);
END
$$;

CREATE PROCEDURE usp_set_price(
  p_price numeric,
  p_id bigint,
  INOUT rows_affected bigint DEFAULT 0
)
LANGUAGE plpgsql
AS $$
#variable_conflict use_column
BEGIN
  UPDATE books SET price = usp_set_price.p_price WHERE id = usp_set_price.p_id;
  GET DIAGNOSTICS rows_affected = ROW_COUNT;
END
$$;

CREATE FUNCTION usp_find_author(p_id bigint)
RETURNS TABLE (name character varying(40))
LANGUAGE plpgsql
AS $$
#variable_conflict use_column
BEGIN
  RETURN QUERY
  SELECT a.name
  FROM authors a
  WHERE a.id = usp_find_author.p_id;
END
$$;

CREATE FUNCTION usp_find_author__kiwi(p_id bigint)
RETURNS TABLE (name character varying(40), kiwi_id integer)
LANGUAGE plpgsql
AS $$
#variable_conflict use_column
BEGIN
  RETURN QUERY
  SELECT a.name
    , k.id AS kiwi_id
  FROM authors a
    LEFT JOIN kiwi_v k ON k.id = a.id
  WHERE a.id = usp_find_author__kiwi.p_id;
END
$$;

CREATE FUNCTION usp_notes_add(p_topic character varying, p_body character varying)
RETURNS TABLE (id integer)
LANGUAGE plpgsql
AS $$
#variable_conflict use_column
BEGIN
  RETURN QUERY
  INSERT INTO notes (topic, body) VALUES (usp_notes_add.p_topic, usp_notes_add.p_body)
  RETURNING id;
END
$$;

CREATE PROCEDURE usp_notes_add_rows(p_rows jsonb, INOUT rows_affected bigint DEFAULT 0)
LANGUAGE plpgsql
AS $$
#variable_conflict use_column
BEGIN
  INSERT INTO notes (topic, body) SELECT
    (item ->> 0)::character varying AS column1,
    (item ->> 1)::character varying AS column2
  FROM jsonb_array_elements(usp_notes_add_rows.p_rows) AS item;
  GET DIAGNOSTICS rows_affected = ROW_COUNT;
END
$$;

CREATE PROCEDURE usp_notes_remove(p_items jsonb, INOUT rows_affected bigint DEFAULT 0)
LANGUAGE plpgsql
AS $$
#variable_conflict use_column
<<batch>>
DECLARE
  p_topic text;
  v_item jsonb;
  v_count bigint;
BEGIN
  FOR v_item IN SELECT jsonb_array_elements(p_items) LOOP
    p_topic := (v_item ->> 'p_topic')::text;
    DELETE FROM notes WHERE topic = batch.p_topic;
    GET DIAGNOSTICS v_count = ROW_COUNT;
    rows_affected := rows_affected + v_count;
  END LOOP;
END
$$;
