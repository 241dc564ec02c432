-- Queries of the kind that applications hold, for every server. The "nullable" lists are model-labelled.

-- name: keyset-page
-- args: {"rate": null, "id": null, "size": 2}
-- args: {"rate": "2.99", "id": 3, "size": 2}
SELECT film_id, rental_rate FROM film
WHERE :rate IS NULL OR rental_rate > :rate OR (rental_rate = :rate AND film_id > COALESCE(:id, 0))
ORDER BY rental_rate, film_id LIMIT :size;

-- name: search-everywhere
-- args: {"q": "stone"}
-- args: {"q": ""}
-- nullable: email
SELECT customer_id, email FROM customer
WHERE :q = '' OR LOWER(CONCAT_WS(' ', first_name, last_name, email)) LIKE CONCAT('%', LOWER(:q), '%') ORDER BY 1;

-- name: share-of-total
-- nullable: share
SELECT customer_id, ROUND(100 * SUM(amount) / NULLIF(SUM(SUM(amount)) OVER (), 0), 1) AS share
FROM payment GROUP BY customer_id ORDER BY customer_id;

-- name: latest-by-self-join
-- nullable: return_date, later
SELECT a.rental_id, a.return_date, b.rental_id AS later FROM rental a
LEFT JOIN rental b ON b.customer_id = a.customer_id AND b.rental_date > a.rental_date
WHERE b.rental_id IS NULL ORDER BY a.rental_id;

-- name: dashboard
-- args: {"since": "2024-02-01 00:00:00"}
-- nullable: last_paid, best_label
SELECT (SELECT COUNT(*) FROM rental WHERE rental_date >= :since) AS rentals,
  (SELECT COALESCE(SUM(amount), 0) FROM payment WHERE payment_date >= :since) AS revenue,
  (SELECT MAX(payment_date) FROM payment) AS last_paid,
  (SELECT label FROM promotion ORDER BY discount DESC LIMIT 1) AS best_label;

-- name: insert-unless-there
-- args: {"name": "Horror", "parent": null}
-- args: {"name": "Comedy", "parent": 1}
INSERT INTO category (category_id, parent_id, name)
SELECT 50, :parent, :name FROM (SELECT 1 AS one) seed WHERE NOT EXISTS (SELECT 1 FROM category WHERE name = :name);

-- name: optimistic-update
-- args: {"id": 1, "seen": "0.99", "rate": "1.49"}
UPDATE film SET rental_rate = :rate, rental_duration = rental_duration + 1 WHERE film_id = :id AND rental_rate = :seen;

-- name: set-or-clear
-- args: {"id": 1, "change": true, "email": null}
-- args: {"id": 1, "change": false, "email": "x@example.org"}
UPDATE customer SET email = CASE WHEN :change THEN :email ELSE email END WHERE customer_id = :id;

-- name: blank-as-null
-- args: {"id": 1, "nick": ""}
-- args: {"id": 2, "nick": "B"}
UPDATE actor SET nickname = NULLIF(TRIM(:nick), '') WHERE actor_id = :id;

-- name: overlapping-periods
-- args: {"from_date": "2024-01-07 00:00:00", "until_date": "2024-02-12 00:00:00"}
SELECT rental_id FROM rental
WHERE NOT (COALESCE(return_date, :until_date) < :from_date OR rental_date > :until_date) ORDER BY 1;

-- name: films-with-all-of-them
-- args: {"actors": [1, 2], "how_many": 2}
SELECT film_id FROM film_actor WHERE actor_id IN (:v*:actors) GROUP BY film_id
HAVING COUNT(DISTINCT actor_id) = :how_many ORDER BY 1;

-- name: activity-feed
-- args: {"who": 1, "most": 4}
-- nullable: amount
SELECT * FROM (
  SELECT 'paid' AS kind, payment_id AS id, amount FROM payment WHERE customer_id = :who
  UNION ALL SELECT 'joined', customer_id, NULL FROM customer WHERE customer_id = :who
) feed ORDER BY kind, id LIMIT :most;

-- name: settings-in-a-cte
-- args: {"least": "1.5", "name": "Smith"}
-- param: least decimal(6,2)
WITH settings AS (SELECT :least AS least_amount, :name AS wanted)
SELECT p.payment_id FROM payment p JOIN customer c ON c.customer_id = p.customer_id CROSS JOIN settings s
WHERE p.amount >= s.least_amount AND c.last_name = s.wanted ORDER BY 1;

-- name: page-by-row-number
-- args: {"page": 2, "size": 2}
SELECT title, total FROM (SELECT title, ROW_NUMBER() OVER (ORDER BY film_id) AS n, COUNT(*) OVER () AS total FROM film) f
WHERE n BETWEEN (:page - 1) * :size + 1 AND :page * :size ORDER BY n;

-- name: price-buckets
-- args: {"width": 30}
-- nullable: bucket
SELECT FLOOR(length / :width) AS bucket, COUNT(*) AS films FROM film GROUP BY 1 ORDER BY films, MIN(film_id);

-- name: pivot
-- nullable: drama, scary
SELECT language_id, MAX(CASE WHEN rating = 'PG' THEN title END) AS drama, MIN(CASE WHEN rating = 'R' THEN title END) AS scary
FROM film GROUP BY language_id ORDER BY 1;

-- name: liked-by-me
-- args: {"me": 2}
-- nullable: since
SELECT f.film_id, r.rental_id IS NOT NULL AS seen, r.rental_date AS since,
  CASE WHEN r.rental_id IS NULL THEN 0 ELSE r.customer_id END AS viewer
FROM film f LEFT JOIN rental r ON r.film_id = f.film_id AND r.customer_id = :me ORDER BY f.film_id;

-- name: filter-or-switch
-- args: {"everything": true, "least": 100}
-- args: {"everything": false, "least": 100}
-- nullable: length
SELECT film_id, length FROM film WHERE :everything OR length > :least ORDER BY 1;

-- name: next-position
-- args: {"film": 5, "role": null}
INSERT INTO film_actor (actor_id, film_id, role)
SELECT COALESCE(MAX(actor_id), 0) + 1, :film, :role FROM film_actor WHERE film_id = :film;

-- name: rating-or-all
-- args: {"rating": "R"}
-- args: {"rating": "all"}
SELECT film_id FROM film WHERE :rating = 'all' OR CONCAT(rating, '') = :rating ORDER BY 1;

-- name: average-above
-- args: {"least": "3.5"}
SELECT language_id, AVG(rental_duration) AS days FROM film GROUP BY language_id HAVING AVG(rental_duration) > :least ORDER BY 1;

-- name: discounted
-- args: {"percent": "12.5", "id": 2}
UPDATE film SET rental_rate = ROUND(rental_rate * (1 - :percent / 100.0), 2) WHERE film_id = :id;

-- name: half-of-the-value
-- args: {"n": 7}
SELECT film_id FROM film WHERE rental_duration = :n / 2 ORDER BY 1;

-- name: breadcrumbs
-- args: {"id": 3}
-- nullable: parent_id
WITH RECURSIVE up AS (
  SELECT category_id, parent_id, 0 AS depth FROM category WHERE category_id = :id
  UNION ALL SELECT c.category_id, c.parent_id, up.depth + 1 FROM category c JOIN up ON up.parent_id = c.category_id
) SELECT category_id, parent_id, depth FROM up ORDER BY depth;

-- name: grouped-alias-hides-a-column
-- nullable: title
SELECT NULLIF(title, 'Dry Season') AS title FROM film WHERE title IS NOT NULL ORDER BY film_id;

-- name: correlated-count-with-having
-- nullable: busy
SELECT customer_id, (SELECT COUNT(*) FROM rental r WHERE r.customer_id = c.customer_id HAVING COUNT(*) > 1) AS busy
FROM customer c ORDER BY 1;
