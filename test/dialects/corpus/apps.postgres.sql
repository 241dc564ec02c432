-- Queries of the kind that applications hold, for PostgreSQL. The "nullable" lists are model-labelled.

-- name: claim-a-job
-- args: {"at": "2024-05-01 10:00:00"}
UPDATE rental SET return_date = :at
WHERE rental_id = (SELECT rental_id FROM rental WHERE return_date IS NULL ORDER BY 1 LIMIT 1 FOR UPDATE SKIP LOCKED)
RETURNING rental_id, return_date;

-- name: get-or-create
-- args: {"name": "Horror"}
-- args: {"name": "Comedy"}
WITH made AS (INSERT INTO category (category_id, name) VALUES (60, :name) ON CONFLICT (name) DO NOTHING RETURNING category_id)
SELECT category_id FROM made UNION ALL SELECT category_id FROM category WHERE name = :name;

-- name: upsert-tells-which
-- args: {"name": "Horror"}
INSERT INTO category (category_id, name) VALUES (61, :name)
ON CONFLICT (name) DO UPDATE SET parent_id = NULL RETURNING category_id, (xmax = 0) AS inserted;

-- name: bulk-update
-- args: {"ids": [1, 2], "titles": ["A", "B"]}
UPDATE film f SET title = u.title FROM unnest(:ids::int[], :titles::text[]) AS u(id, title) WHERE f.film_id = u.id;

-- name: nested-json
-- nullable: cast_list
SELECT f.film_id,
  COALESCE(json_agg(json_build_object('id', fa.actor_id) ORDER BY fa.actor_id) FILTER (WHERE fa.actor_id IS NOT NULL), '[]') AS actors,
  (SELECT json_agg(x ORDER BY x.actor_id) FROM (SELECT actor_id FROM film_actor WHERE film_id = f.film_id) x) AS cast_list
FROM film f LEFT JOIN film_actor fa USING (film_id) GROUP BY f.film_id ORDER BY 1;

-- name: row-of-the-outer-side
-- nullable: category
SELECT f.film_id, to_jsonb(f) AS film, row_to_json(c) AS category FROM film f LEFT JOIN category c USING (category_id) ORDER BY 1;

-- name: fill-the-gaps
-- args: {"first_day": "2024-01-04", "last_day": "2024-01-06"}
SELECT d::date AS day, count(r.rental_id) AS rentals
FROM generate_series(:first_day::date, :last_day::date, '1 day') d LEFT JOIN rental r ON r.rental_date::date = d::date GROUP BY 1 ORDER BY 1;

-- name: days-as-text
-- args: {"days": "30", "at": "2024-02-20 00:00:00"}
SELECT rental_id FROM rental WHERE rental_date > :at::timestamp - (:days || ' days')::interval ORDER BY 1;

-- name: days-times-an-interval
-- args: {"days": 4}
SELECT rental_id FROM rental WHERE return_date > rental_date + :days * interval '1 day' ORDER BY 1;

-- name: joined-plus-days
-- args: {"days": 30}
-- param: days int
SELECT customer_id, joined + :days AS trial_ends FROM customer ORDER BY 1;

-- name: by-chosen-period
-- args: {"period": "month"}
SELECT date_trunc(:period, rental_date) AS period, count(*) AS n FROM rental GROUP BY date_trunc(:period, rental_date) ORDER BY 1;

-- name: patch-json
-- args: {"id": 1, "patch": {"awards": 3}, "key": "tags"}
-- nullable: details
UPDATE film SET details = (details || :patch) - :key WHERE film_id = :id RETURNING details;

-- name: tags-of-a-film
-- nullable: tag
SELECT film_id, jsonb_array_elements_text(details -> 'tags') AS tag FROM film ORDER BY 1, 2;

-- name: first-of-an-aggregate
-- nullable: role
SELECT film_id, (array_agg(role ORDER BY actor_id))[1] AS role FROM film_actor GROUP BY 1 ORDER BY 1;

-- name: optional-array
-- args: {"ids": null}
-- args: {"ids": [2, 3]}
SELECT film_id FROM film WHERE :ids::int[] IS NULL OR film_id = ANY(:ids) ORDER BY 1;

-- name: in-the-order-given
-- args: {"ids": [3, 1]}
SELECT title FROM film WHERE film_id = ANY(:ids) ORDER BY array_position(:ids, film_id);

-- name: days-out
-- nullable: hours, month
SELECT rental_id, extract(epoch FROM return_date - rental_date) / 3600 AS hours, to_char(rental_date, '') AS month
FROM rental ORDER BY 1;

-- name: whole-row-test
-- nullable: name, parent_id
SELECT f.film_id, c.name, c.parent_id FROM film f LEFT JOIN category c USING (category_id) WHERE NOT (c IS NOT NULL) ORDER BY 1;

-- name: joined-by-array
-- nullable: features
SELECT film_id, array_to_string(special_features, ', ') AS features, ARRAY[length] || NULL::smallint AS padded
FROM film ORDER BY 1;

-- name: no-limit
-- args: {"most": null}
-- args: {"most": 1}
SELECT film_id FROM film ORDER BY 1 LIMIT COALESCE(:most, 100);
