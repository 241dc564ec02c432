-- Queries for PostgreSQL, in the form of queries.sql.

-- name: full-join
-- nullable: title, name
SELECT f.title, c.name FROM film f FULL JOIN category c ON c.category_id = f.category_id ORDER BY f.film_id, c.category_id;

-- name: full-join-using
-- nullable: first_name, film_id
SELECT actor_id, first_name, film_id FROM actor FULL JOIN film_actor USING (actor_id) ORDER BY 1, 3;

-- name: lateral-latest
-- nullable: rental_date
SELECT c.customer_id, r.rental_date FROM customer c
LEFT JOIN LATERAL (SELECT rental_date FROM rental WHERE customer_id = c.customer_id ORDER BY 1 DESC LIMIT 1) r ON true ORDER BY 1;

-- name: lateral-count
SELECT c.customer_id, r.n FROM customer c, LATERAL (SELECT count(*) AS n FROM rental WHERE customer_id = c.customer_id) r ORDER BY 1;

-- name: distinct-on
-- nullable: return_date
SELECT DISTINCT ON (customer_id) customer_id, return_date FROM rental ORDER BY customer_id, rental_date DESC;

-- name: rollup
-- nullable: rating, total
SELECT rating, count(*) AS films, sum(rental_rate) AS total, grouping(rating) AS level FROM film GROUP BY ROLLUP (rating) ORDER BY 1;

-- name: rollup-of-an-expression
-- nullable: minutes
SELECT coalesce(length, 0) AS minutes, count(*) AS films FROM film GROUP BY ROLLUP (coalesce(length, 0)) ORDER BY 1;

-- name: grouping-sets
-- nullable: language_id
SELECT coalesce(rating::text, 'all') AS label, language_id, count(*) FROM film GROUP BY GROUPING SETS ((rating), (language_id)) ORDER BY 1, 2;

-- name: filtered-aggregates
-- args: {"big": "10"}
-- nullable: small
SELECT customer_id, count(*) FILTER (WHERE amount > :big) AS big, sum(amount) FILTER (WHERE amount < 1) AS small
FROM payment GROUP BY 1 ORDER BY 1;

-- name: collected
-- args: {"glue": ", "}
-- nullable: roles
SELECT film_id, array_agg(actor_id ORDER BY actor_id) AS actors, string_agg(role, :glue ORDER BY role) AS roles, bool_or(role IS NULL) AS gaps
FROM film_actor GROUP BY film_id ORDER BY 1;

-- name: collected-from-nothing
-- nullable: ids, labels
SELECT array_agg(promotion_id) AS ids, json_agg(label) AS labels, coalesce(jsonb_agg(label), '[]') AS safe FROM promotion;

-- name: spread
-- nullable: deviation
SELECT customer_id, stddev(amount) AS deviation FROM payment WHERE payment_id < 4 GROUP BY 1 ORDER BY 1;

-- name: median
-- args: {"fraction": 0.5}
-- nullable: median
SELECT percentile_cont(:fraction::float8) WITHIN GROUP (ORDER BY length) AS median FROM film;

-- name: any-of-an-array
-- args: {"ids": [1, 4]}
-- nullable: special_features
SELECT film_id, special_features FROM film WHERE film_id = ANY (:ids) ORDER BY 1;

-- name: array-from-a-list
-- args: {"ids": [1, 4]}
SELECT film_id FROM film WHERE film_id = ANY (ARRAY[:v*:ids]) ORDER BY 1;

-- name: array-of-a-subquery
SELECT film_id, ARRAY(SELECT actor_id FROM film_actor fa WHERE fa.film_id = f.film_id ORDER BY 1) AS actors FROM film f ORDER BY 1;

-- name: set-features
-- args: {"id": 1, "features": ["Trailers", "a \"b\""]}
-- nullable: special_features, first
UPDATE film SET special_features = :features WHERE film_id = :id RETURNING title, special_features, special_features[1] AS first;

-- name: json-fields
-- args: {"key": "studio"}
-- nullable: value, tags
SELECT film_id, details ->> :key AS value, details -> 'tags' AS tags FROM film ORDER BY 1;

-- name: json-contains
-- args: {"part": {"awards": 2}}
SELECT film_id, details FROM film WHERE details @> :part;

-- name: json-has-key
-- args: {"key": "awards"}
SELECT film_id FROM film WHERE details ? :key ORDER BY 1;

-- name: json-built
SELECT jsonb_build_object('id', film_id, 'length', length) AS summary, to_jsonb(title) AS title FROM film ORDER BY film_id;

-- name: json-elements
-- nullable: tag
SELECT film_id, t.tag FROM film, jsonb_array_elements_text(details -> 'tags') AS t (tag) ORDER BY 1, 2;

-- name: series
-- args: {"last": 3}
-- nullable: title
SELECT n, f.title FROM generate_series(0, :last) AS n LEFT JOIN film f ON f.film_id = n ORDER BY n;

-- name: unnest-with-ordinality
-- args: {"ids": [3, 1]}
SELECT f.title, u.place FROM unnest(:ids::int[]) WITH ORDINALITY AS u (id, place) JOIN film f ON f.film_id = u.id ORDER BY u.place;

-- name: values-list
-- nullable: word
SELECT * FROM (VALUES (1, 'one'), (2, NULL)) AS v (n, word) ORDER BY n;

-- name: ilike-and-concatenation
-- args: {"word": "STONE"}
-- nullable: tagged
SELECT first_name || ' ' || last_name AS name, first_name || nickname AS tagged, concat(first_name, nickname) AS joined
FROM actor WHERE last_name ILIKE '%' || :word || '%' ORDER BY actor_id;

-- name: regular-expressions
-- args: {"pattern": "^[A-C]"}
-- nullable: digits
SELECT title, substring(title FROM '[0-9]+') AS digits FROM film WHERE title ~ :pattern ORDER BY film_id;

-- name: text-search
-- args: {"words": "quiet"}
SELECT title FROM film WHERE to_tsvector('english', coalesce(description, '')) @@ plainto_tsquery('english', :words);

-- name: range-bounds
-- nullable: until
SELECT rental_id, upper(tsrange(rental_date, return_date)) AS until FROM rental ORDER BY 1;

-- name: greatest-ignores-null
SELECT film_id, greatest(length, rental_duration) AS most FROM film ORDER BY 1;

-- name: distinct-from
-- args: {"original": null}
-- args: {"original": 2}
SELECT film_id FROM film WHERE original_language_id IS NOT DISTINCT FROM :original ORDER BY 1;

-- name: due-dates
-- args: {"days": 3}
SELECT rental_id, rental_date + :days * interval '1 day' AS due FROM rental ORDER BY 1;

-- name: kept-longer-than
-- args: {"span": "2 days"}
SELECT rental_id, return_date FROM rental WHERE return_date - rental_date > :span ORDER BY 1;

-- name: by-period
-- args: {"unit": "month"}
SELECT date_trunc(:unit, rental_date) AS period, count(*) AS n FROM rental GROUP BY date_trunc(:unit, rental_date) ORDER BY 1;

-- name: formatted-date
-- args: {"format": "YYYY"}
-- nullable: text
SELECT to_char(joined, :format) AS text FROM customer ORDER BY customer_id;

-- name: by-uuid
-- args: {"token": "7f9c24e8-3b12-4fef-91e0-5d5a3c1b2a10"}
SELECT customer_id, token FROM customer WHERE token = :token ORDER BY 1;

-- name: lag-with-a-default
SELECT payment_id, lag(amount, 1, 0.0) OVER (ORDER BY payment_id) AS previous FROM payment ORDER BY 1;

-- name: fetch-first
-- args: {"n": 2}
SELECT film_id FROM film ORDER BY film_id FETCH FIRST :n ROWS ONLY;

-- name: insert-returning
-- args: {"id": 9, "title": "New", "year": 2024}
-- nullable: release_year, length
INSERT INTO film (film_id, title, release_year, language_id) VALUES (:id, :title, :year, 1) RETURNING film_id, release_year, rating, length;

-- name: upsert
-- args: {"id": 7, "name": "Horror", "parent": 4}
-- nullable: parent_id
INSERT INTO category (category_id, name) VALUES (:id, :name)
ON CONFLICT (name) DO UPDATE SET parent_id = :parent WHERE category.category_id <> excluded.category_id RETURNING *;

-- name: update-clears-what-it-tested
-- nullable: email
UPDATE customer SET email = NULL WHERE email IS NOT NULL RETURNING customer_id, email;

-- name: update-from
-- args: {"rate": "1.50", "name": "Italian"}
-- nullable: length
UPDATE film f SET rental_rate = :rate FROM language l WHERE l.language_id = f.language_id AND l.name = :name AND f.film_id = 3
RETURNING f.title, f.length, l.name;

-- name: update-a-row-of-columns
-- args: {"id": 2, "nick": "Bear", "born": null}
UPDATE actor SET (nickname, born) = (:nick, :born) WHERE actor_id = :id;

-- name: delete-returning
-- args: {"least": "1"}
-- nullable: rental_id
DELETE FROM payment WHERE tip > :least RETURNING payment_id, rental_id, tip;

-- name: moved-rows
-- args: {"who": 2}
-- nullable: total
WITH gone AS (DELETE FROM payment WHERE customer_id = :who RETURNING amount) SELECT count(*) AS n, sum(amount) AS total FROM gone;

-- name: merge
-- args: {"rating": "G", "discount": "0.10", "label": "new"}
MERGE INTO promotion p USING (SELECT film_id FROM film WHERE rating = :rating) f ON p.film_id = f.film_id
WHEN MATCHED THEN UPDATE SET discount = :discount
WHEN NOT MATCHED THEN INSERT VALUES (f.film_id, f.film_id, :discount, :label);
