-- Queries for every server. Each "args" line is one call.
-- "nullable" lists the columns that some contents of the tables would make NULL. These lists are model-labelled.

-- name: film-by-id
-- args: {"id": 1}
-- args: {"id": 2}
-- args: {"id": 99999999999}
-- nullable: description, release_year, length, score
SELECT film_id, title, description, release_year, rental_rate, length, score, rating FROM film WHERE film_id = :id;

-- name: value-on-the-left
-- args: {"least": 80}
SELECT title, length FROM film WHERE :least <= length ORDER BY film_id;

-- name: star-of-one-table
-- args: {"name": "Stone"}
-- nullable: nickname, born
SELECT * FROM actor WHERE last_name = :name ORDER BY actor_id;

-- name: parameter-named-like-its-column
-- args: {"title": "Dry Season"}
-- args: {"title": "x"}
SELECT film_id FROM film WHERE title = :title;

-- name: longer-than-the-column
-- args: {"nick": "Ace"}
-- args: {"nick": "Ace, and much more than eight"}
SELECT actor_id, nickname FROM actor WHERE nickname = :nick;

-- name: more-digits-than-the-column
-- args: {"above": "49.991"}
-- args: {"above": "49.989"}
-- args: {"above": "123456789.5"}
SELECT payment_id, amount FROM payment WHERE amount >= :above ORDER BY payment_id;

-- name: too-big-for-a-small-column
-- args: {"most": 100000}
-- args: {"most": -1}
SELECT film_id FROM film WHERE rental_duration < :most ORDER BY film_id;

-- name: after-a-negative-key
-- args: {"after": -1}
-- args: {"after": 3}
-- nullable: return_date
SELECT rental_id, return_date FROM rental WHERE rental_id > :after ORDER BY rental_id;

-- name: between-rates
-- args: {"low": "0.99", "high": "2.99"}
SELECT title, rental_rate FROM film WHERE rental_rate BETWEEN :low AND :high ORDER BY film_id;

-- name: value-between-columns
-- args: {"at": "2024-01-06 00:00:00"}
SELECT rental_id, return_date FROM rental WHERE :at BETWEEN rental_date AND return_date;

-- name: not-between-dates
-- args: {"a": "2023-01-01", "b": "2023-12-31"}
SELECT customer_id, joined FROM customer WHERE joined NOT BETWEEN :a AND :b ORDER BY customer_id;

-- name: in-single-values
-- args: {"a": "G", "b": "PG"}
SELECT title, rating FROM film WHERE rating IN (:a, :b) ORDER BY film_id;

-- name: in-a-list
-- args: {"ids": [3, 1, 77]}
-- args: {"ids": [2]}
-- nullable: score
SELECT film_id, score FROM film WHERE film_id IN (:v*:ids) ORDER BY film_id;

-- name: not-in-a-list-of-text
-- args: {"names": ["Stone", "O'Neil"]}
SELECT first_name FROM actor WHERE last_name NOT IN (:v*:names) ORDER BY actor_id;

-- name: in-a-list-of-dates
-- args: {"days": ["2024-02-29", "1999-01-01"]}
-- nullable: email
SELECT customer_id, email FROM customer WHERE joined IN (:v*:days);

-- name: in-a-list-of-pairs
-- args: {"pairs": [[1, 2], [3, 3], [8, 8]]}
-- nullable: role
SELECT actor_id, film_id, role FROM film_actor WHERE (actor_id, film_id) IN (:t*:pairs) ORDER BY actor_id;

-- name: row-comparison
-- args: {"name": "O'Neil", "id": 2}
SELECT actor_id FROM actor WHERE (last_name, actor_id) > (:name, :id) ORDER BY last_name, actor_id;

-- name: like-a-pattern
-- args: {"pattern": "%🎬"}
-- args: {"pattern": "B%"}
SELECT title FROM film WHERE title LIKE :pattern ORDER BY film_id;

-- name: like-a-built-pattern
-- args: {"word": "drama"}
SELECT title, description FROM film WHERE description LIKE CONCAT('%', :word, '%');

-- name: like-in-either-column
-- args: {"q": "S%"}
SELECT customer_id FROM customer WHERE first_name LIKE :q OR last_name LIKE :q ORDER BY customer_id;

-- name: lower-on-both-sides
-- args: {"name": "HORROR"}
-- nullable: parent_id
SELECT category_id, parent_id FROM category WHERE LOWER(name) = LOWER(:name);

-- name: one-page
-- args: {"size": 2, "skip": 1}
-- args: {"size": 0, "skip": 0}
SELECT film_id, title FROM film ORDER BY film_id LIMIT :size OFFSET :skip;

-- name: optional-filter
-- args: {"rating": null}
-- args: {"rating": "R"}
SELECT film_id FROM film WHERE (:rating IS NULL OR rating = :rating) ORDER BY film_id;

-- name: optional-filter-last
-- args: {"year": null}
-- args: {"year": 2006}
-- nullable: release_year
SELECT film_id, release_year FROM film WHERE release_year = :year OR :year IS NULL ORDER BY film_id;

-- name: coalesced-filter
-- args: {"language": null}
-- args: {"language": 2}
SELECT film_id FROM film WHERE language_id = COALESCE(:language, language_id) ORDER BY film_id;

-- name: zero-means-any
-- args: {"rate": "0"}
-- args: {"rate": "4.99"}
SELECT film_id FROM film WHERE rental_rate = :rate OR :rate = 0 ORDER BY film_id;

-- name: by-flag
-- args: {"active": true}
-- args: {"active": false}
-- nullable: call_after, picture
SELECT customer_id, active, call_after, picture FROM customer WHERE active = :active ORDER BY customer_id;

-- name: bare-flag
-- args: {"everyone": true}
-- args: {"everyone": false}
SELECT customer_id FROM customer WHERE :everyone OR active ORDER BY customer_id;

-- name: by-time
-- args: {"now": "12:00:00"}
SELECT customer_id, call_after FROM customer WHERE call_after < :now;

-- name: by-bytes
-- args: {"picture": {"hex": "616263"}}
SELECT customer_id, picture FROM customer WHERE picture = :picture;

-- name: by-float
-- args: {"least": 6.25}
SELECT film_id, score FROM film WHERE score > :least ORDER BY film_id;

-- name: by-fraction-of-a-second
-- args: {"at": "2024-01-20 18:16:00.125"}
SELECT payment_id, payment_date FROM payment WHERE payment_date > :at ORDER BY payment_id;

-- name: by-day
-- args: {"day": "2024-03-02"}
SELECT rental_id, DATE(rental_date) AS day FROM rental WHERE DATE(rental_date) = :day;

-- name: arithmetic-in-a-filter
-- args: {"extra": 2, "most": 6}
SELECT film_id FROM film WHERE rental_duration + :extra < :most ORDER BY film_id;

-- name: arithmetic-on-the-value
-- args: {"half": "1.495"}
SELECT film_id FROM film WHERE rental_rate = :half * 2;

-- name: small-column-times-a-value
-- args: {"seconds": 86400}
-- args: {"seconds": 20000}
SELECT film_id, rental_duration * :seconds AS total FROM film ORDER BY film_id;

-- name: fallback-too-big-for-the-column
-- args: {"unknown": 100000}
SELECT film_id, COALESCE(length, :unknown) AS minutes FROM film ORDER BY film_id;

-- name: scaled-price
-- args: {"factor": "1.25"}
SELECT film_id, rental_rate * :factor AS price FROM film ORDER BY film_id;

-- name: longer-by
-- args: {"minutes": 10}
-- nullable: padded
SELECT film_id, length + :minutes AS padded, rental_duration * 24 AS hours FROM film ORDER BY film_id;

-- name: fallback-value
-- args: {"missing": "n/a"}
SELECT customer_id, COALESCE(email, :missing) AS contact FROM customer ORDER BY customer_id;

-- name: case-with-values
-- args: {"limit": 100, "long": "long"}
SELECT film_id, CASE WHEN length > :limit THEN :long ELSE 'short' END AS size FROM film ORDER BY film_id;

-- name: simple-case
-- args: {"wanted": "R"}
-- nullable: hit
SELECT film_id, CASE rating WHEN :wanted THEN 1 END AS hit FROM film ORDER BY film_id;

-- name: sort-by-choice
-- args: {"sort": "title"}
-- args: {"sort": "id"}
SELECT film_id FROM film ORDER BY CASE WHEN :sort = 'title' THEN title END DESC, film_id;

-- name: case-guards-null
SELECT film_id, CASE WHEN length IS NULL THEN 0 ELSE length END AS a, CASE WHEN score > 7 THEN score ELSE 0 END AS b
FROM film ORDER BY film_id;

-- name: case-does-not-guard
-- nullable: a, b
SELECT film_id, CASE WHEN length > 100 THEN 0 ELSE length END AS a, CASE WHEN score IS NOT NULL THEN 1 ELSE score END AS b
FROM film ORDER BY film_id;

-- name: coalesce-chains
-- nullable: maybe
SELECT film_id, COALESCE(original_language_id, language_id) AS sure, COALESCE(length, category_id) AS maybe
FROM film ORDER BY film_id;

-- name: null-if-equal
-- args: {"blank": 0}
-- nullable: days
SELECT film_id, NULLIF(rental_duration, :blank) AS days FROM film ORDER BY film_id;

-- name: daily-rate
-- nullable: per_day
SELECT film_id, rental_rate / NULLIF(rental_duration, 0) AS per_day, rental_rate / 2 AS half FROM film ORDER BY film_id;

-- name: text-functions
-- args: {"n": 3}
-- nullable: shout
SELECT UPPER(title) AS big, LEFT(title, :n) AS head, CHAR_LENGTH(title) AS size, TRIM(title) AS trimmed,
  REPLACE(title, ' ', '-') AS slug, UPPER(description) AS shout
FROM film ORDER BY film_id;

-- name: substring-by-position
-- args: {"needle": "r"}
SELECT SUBSTRING(title FROM 2 FOR 3) AS part, POSITION(:needle IN title) AS place FROM film ORDER BY film_id;

-- name: number-functions
-- nullable: low
SELECT ROUND(rental_rate, 1) AS rounded, ABS(rental_duration - 5) AS gap, FLOOR(score) AS low, -film_id AS negative
FROM film ORDER BY film_id;

-- name: constants
-- nullable: nothing_here
SELECT 1 AS one, 'a' AS letter, 2.50 AS price, NULL AS nothing_here;

-- name: casts
-- nullable: minutes
SELECT CAST(film_id AS CHAR(3)) AS code, CAST(length AS DECIMAL(6,1)) AS minutes, CAST(rental_rate AS DECIMAL(5,1)) AS rate
FROM film ORDER BY film_id;

-- name: tests-as-columns
-- nullable: is_long
SELECT film_id, length IS NULL AS unmeasured, length > 100 AS is_long, rental_rate > 1 AS costly FROM film ORDER BY film_id;

-- name: year-of-joining
-- args: {"year": 2024}
SELECT customer_id, EXTRACT(YEAR FROM joined) AS joined_in FROM customer WHERE EXTRACT(YEAR FROM joined) = :year ORDER BY 1;

-- name: stored-function
-- args: {"who": 1, "until": "2024-02-01 00:00:00"}
-- args: {"who": 4, "until": "2024-02-01 00:00:00"}
-- nullable: balance
SELECT balance_of(:who, :until) AS balance;

-- name: inner-join
-- args: {"language": "English"}
-- nullable: length
SELECT f.title, f.length, l.name FROM film f JOIN language l ON l.language_id = f.language_id WHERE l.name = :language ORDER BY f.film_id;

-- name: inner-join-on-a-nullable-key
SELECT f.category_id, c.name FROM film f JOIN category c ON c.category_id = f.category_id ORDER BY f.film_id;

-- name: left-join
-- nullable: category_id, name
SELECT f.title, f.category_id, c.name FROM film f LEFT JOIN category c ON c.category_id = f.category_id ORDER BY f.film_id;

-- name: left-join-to-an-empty-table
-- args: {"least": "0.10"}
-- nullable: label, discount
SELECT f.title, p.label, p.discount FROM film f LEFT JOIN promotion p ON p.film_id = f.film_id AND p.discount > :least ORDER BY f.film_id;

-- name: right-join
-- nullable: title
SELECT f.title, l.name FROM film f RIGHT JOIN language l ON l.language_id = f.language_id ORDER BY l.language_id, f.film_id;

-- name: left-join-made-inner
-- args: {"name": "Horror"}
-- nullable: parent_id
SELECT f.title, c.category_id, c.parent_id FROM film f LEFT JOIN category c ON c.category_id = f.category_id WHERE c.name = :name ORDER BY f.film_id;

-- name: left-join-kept-outer
-- args: {"name": "Horror"}
-- nullable: name
SELECT f.title, c.name FROM film f LEFT JOIN category c ON c.category_id = f.category_id WHERE c.name = :name OR f.length < 50 ORDER BY f.film_id;

-- name: anti-join
-- nullable: rental_id
SELECT c.customer_id, r.rental_id FROM customer c LEFT JOIN rental r ON r.customer_id = c.customer_id WHERE r.rental_id IS NULL;

-- name: left-then-inner
-- nullable: role
SELECT f.title, fa.actor_id, fa.role, a.last_name
FROM film f LEFT JOIN film_actor fa ON fa.film_id = f.film_id JOIN actor a ON a.actor_id = fa.actor_id ORDER BY f.film_id, a.actor_id;

-- name: left-then-left
-- nullable: actor_id, last_name
SELECT f.title, fa.actor_id, a.last_name
FROM film f LEFT JOIN film_actor fa ON fa.film_id = f.film_id LEFT JOIN actor a ON a.actor_id = fa.actor_id ORDER BY f.film_id, fa.actor_id;

-- name: left-join-of-a-join
-- nullable: last_name, film_id
SELECT f.title, a.last_name, fa.film_id
FROM film f LEFT JOIN (film_actor fa JOIN actor a ON a.actor_id = fa.actor_id) ON fa.film_id = f.film_id ORDER BY f.film_id, a.actor_id;

-- name: left-join-of-a-join-unbracketed
-- nullable: last_name
SELECT f.title, a.last_name
FROM film f LEFT JOIN film_actor fa JOIN actor a ON a.actor_id = fa.actor_id ON fa.film_id = f.film_id ORDER BY f.film_id, a.actor_id;

-- name: inner-then-right
-- nullable: title, name
SELECT f.title, l.name, c.category_id
FROM film f JOIN language l ON l.language_id = f.language_id RIGHT JOIN category c ON c.category_id = f.category_id ORDER BY c.category_id, f.film_id;

-- name: self-join
-- nullable: referrer
SELECT c.first_name, r.first_name AS referrer FROM customer c LEFT JOIN customer r ON r.customer_id = c.referrer_id ORDER BY c.customer_id;

-- name: join-using
-- args: {"role": "C%"}
-- nullable: nickname, born
SELECT * FROM actor JOIN film_actor USING (actor_id) WHERE role LIKE :role ORDER BY actor_id;

-- name: left-join-using
-- nullable: category_id, name
SELECT category_id, title, name FROM film LEFT JOIN category USING (category_id) ORDER BY film_id;

-- name: right-join-using
-- nullable: title
SELECT category_id, title, name FROM film RIGHT JOIN category USING (category_id) ORDER BY category_id, film_id;

-- name: natural-left-join
-- nullable: film_id, role
SELECT actor_id, first_name, film_id, role FROM actor NATURAL LEFT JOIN film_actor ORDER BY actor_id, film_id;

-- name: comma-join
-- args: {"who": 1}
-- nullable: return_date
SELECT f.title, r.return_date FROM film f, rental r WHERE r.film_id = f.film_id AND r.customer_id = :who ORDER BY r.rental_id;

-- name: cross-join
-- nullable: parent_id
SELECT l.name, c.parent_id FROM language l CROSS JOIN category c ORDER BY l.language_id, c.category_id;

-- name: star-of-the-outer-side
-- nullable: promotion_id, film_id, discount, label
SELECT f.title, p.* FROM film f LEFT JOIN promotion p ON p.film_id = f.film_id ORDER BY f.film_id;

-- name: where-not-null
-- nullable: score
SELECT description, score FROM film WHERE description IS NOT NULL ORDER BY film_id;

-- name: where-not-is-null
SELECT length, score FROM film WHERE NOT (length IS NULL OR score IS NULL) ORDER BY film_id;

-- name: where-either-not-null
-- nullable: nickname, born
SELECT nickname, born FROM actor WHERE nickname IS NOT NULL OR born IS NOT NULL ORDER BY actor_id;

-- name: where-both-branches-agree
SELECT length FROM film WHERE length < 50 OR length > 100 ORDER BY film_id;

-- name: where-coalesce-hides-null
-- nullable: length
SELECT length FROM film WHERE COALESCE(length, 0) < 60 ORDER BY film_id;

-- name: not-in-an-empty-subquery
-- nullable: category_id
SELECT category_id FROM film WHERE category_id NOT IN (SELECT film_id FROM promotion) ORDER BY film_id;

-- name: all-of-an-empty-subquery
-- nullable: length
SELECT length FROM film WHERE length > ALL (SELECT discount FROM promotion) ORDER BY film_id;

-- name: aggregates-of-an-empty-table
-- nullable: total, best, mean, first_label
SELECT COUNT(*) AS n, SUM(discount) AS total, MAX(discount) AS best, AVG(discount) AS mean, MIN(label) AS first_label FROM promotion;

-- name: aggregates-of-no-match
-- args: {"who": 4}
-- args: {"who": 1}
-- nullable: latest
SELECT COALESCE(SUM(amount), 0) AS total, MAX(payment_date) AS latest, COUNT(DISTINCT rental_id) AS rentals FROM payment WHERE customer_id = :who;

-- name: grouped-aggregates
-- nullable: tips
SELECT customer_id, SUM(amount) AS total, SUM(tip) AS tips, MIN(payment_date) AS earliest, COUNT(tip) AS tipped
FROM payment GROUP BY customer_id ORDER BY customer_id;

-- name: grouped-over-a-left-join
-- nullable: latest
SELECT c.customer_id, COUNT(r.rental_id) AS rentals, MAX(r.rental_date) AS latest
FROM customer c LEFT JOIN rental r ON r.customer_id = c.customer_id GROUP BY c.customer_id ORDER BY c.customer_id;

-- name: grouped-by-a-nullable-key
-- nullable: release_year
SELECT release_year, COUNT(*) AS films FROM film GROUP BY release_year ORDER BY release_year;

-- name: having-a-count
-- args: {"least": 2}
SELECT film_id, COUNT(*) AS rentals FROM rental GROUP BY film_id HAVING COUNT(*) >= :least;

-- name: having-a-sum
-- args: {"least": "54.985"}
SELECT customer_id FROM payment GROUP BY customer_id HAVING SUM(amount) > :least ORDER BY customer_id;

-- name: having-not-null
SELECT customer_id, MAX(tip) AS best FROM payment GROUP BY customer_id HAVING MAX(tip) IS NOT NULL;

-- name: conditional-sum
-- args: {"big": "10"}
SELECT customer_id, SUM(CASE WHEN amount > :big THEN 1 ELSE 0 END) AS big_ones FROM payment GROUP BY customer_id ORDER BY customer_id;

-- name: distinct-ratings
-- args: {"year": 1990}
SELECT DISTINCT rating, release_year FROM film WHERE release_year > :year ORDER BY release_year, rating;

-- name: scalar-subquery
-- nullable: last_rented
SELECT f.title, (SELECT MAX(rental_date) FROM rental r WHERE r.film_id = f.film_id) AS last_rented,
  (SELECT COUNT(*) FROM film_actor fa WHERE fa.film_id = f.film_id) AS cast_size
FROM film f ORDER BY f.film_id;

-- name: scalar-subquery-of-a-not-null-column
-- nullable: label
SELECT title, (SELECT label FROM promotion p WHERE p.film_id = film.film_id LIMIT 1) AS label FROM film ORDER BY film_id;

-- name: scalar-subquery-by-foreign-key
SELECT title, (SELECT name FROM language l WHERE l.language_id = film.language_id) AS language FROM film ORDER BY film_id;

-- name: grouped-scalar-count
-- nullable: n
SELECT title, (SELECT COUNT(*) FROM rental r WHERE r.film_id = film.film_id GROUP BY r.film_id) AS n FROM film ORDER BY film_id;

-- name: scalar-subquery-with-a-fallback
SELECT customer_id, (SELECT COALESCE(SUM(amount), 0) FROM payment p WHERE p.customer_id = c.customer_id) AS paid FROM customer c ORDER BY 1;

-- name: exists-as-a-column
-- args: {"who": 2}
SELECT film_id, EXISTS (SELECT 1 FROM rental r WHERE r.film_id = f.film_id AND r.customer_id = :who) AS seen FROM film f ORDER BY 1;

-- name: in-a-subquery
-- args: {"name": "Stone"}
SELECT title FROM film WHERE film_id IN (SELECT film_id FROM film_actor JOIN actor USING (actor_id) WHERE last_name = :name) ORDER BY film_id;

-- name: value-in-a-subquery
-- args: {"actor": 3}
SELECT title FROM film f WHERE :actor IN (SELECT actor_id FROM film_actor fa WHERE fa.film_id = f.film_id) ORDER BY film_id;

-- name: compared-with-a-subquery
-- args: {"n": 2}
SELECT customer_id FROM customer c WHERE (SELECT COUNT(*) FROM rental r WHERE r.customer_id = c.customer_id) < :n ORDER BY 1;

-- name: derived-table
-- args: {"least": "50"}
SELECT t.customer_id, t.total FROM (SELECT customer_id, SUM(amount) AS total FROM payment GROUP BY customer_id) t WHERE t.total > :least ORDER BY 1;

-- name: left-join-to-derived-constants
-- nullable: n, flag
SELECT f.film_id, t.n, t.flag
FROM film f LEFT JOIN (SELECT film_id, COUNT(*) AS n, 1 AS flag FROM rental GROUP BY film_id) t ON t.film_id = f.film_id ORDER BY 1;

-- name: cte
-- args: {"since": "2024-02-01 00:00:00"}
-- nullable: return_date
WITH recent AS (SELECT * FROM rental WHERE rental_date >= :since)
SELECT r.rental_id, r.return_date, f.title FROM recent r JOIN film f ON f.film_id = r.film_id ORDER BY 1;

-- name: chained-ctes
-- args: {"least": 1}
-- nullable: name
WITH counts (id, n) AS (SELECT category_id, COUNT(*) FROM film GROUP BY category_id),
  named AS (SELECT c.name, n FROM counts LEFT JOIN category c ON c.category_id = id)
SELECT name, n FROM named WHERE n >= :least ORDER BY n, name;

-- name: cte-named-like-a-table
-- nullable: title
WITH promotion AS (SELECT film_id, description AS title FROM film) SELECT film_id, title FROM promotion ORDER BY 1;

-- name: recursive-cte
-- args: {"root": 1, "deepest": 5}
WITH RECURSIVE tree AS (
  SELECT category_id, 0 AS depth FROM category WHERE category_id = :root
  UNION ALL SELECT c.category_id, t.depth + 1 FROM category c JOIN tree t ON c.parent_id = t.category_id WHERE t.depth < :deepest)
SELECT category_id, depth FROM tree ORDER BY depth;

-- name: recursive-cte-turns-null
-- args: {"leaf": 3}
-- nullable: id
WITH RECURSIVE up AS (
  SELECT category_id AS id, 0 AS step FROM category WHERE category_id = :leaf
  UNION ALL SELECT c.parent_id, step + 1 FROM up JOIN category c ON c.category_id = up.id)
SELECT id, step FROM up ORDER BY step;

-- name: union-of-not-null
-- args: {"name": "Stone"}
SELECT first_name FROM actor WHERE last_name = :name UNION SELECT first_name FROM customer WHERE last_name = :name ORDER BY 1;

-- name: union-with-a-nullable-side
-- nullable: day
SELECT customer_id AS id, joined AS day FROM customer UNION ALL SELECT actor_id + 10, born FROM actor ORDER BY 1;

-- name: bracketed-unions
-- args: {"a": 1, "b": 2}
(SELECT film_id FROM film ORDER BY film_id LIMIT :a) UNION ALL (SELECT film_id FROM film ORDER BY film_id DESC LIMIT :b) ORDER BY 1;

-- name: intersect-with-not-null
SELECT category_id FROM film INTERSECT SELECT category_id FROM category ORDER BY 1;

-- name: except-keeps-null
-- nullable: category_id
SELECT category_id FROM film EXCEPT SELECT category_id FROM category;

-- name: ranks
-- nullable: length
SELECT film_id, length, ROW_NUMBER() OVER (ORDER BY film_id) AS n, RANK() OVER (PARTITION BY rating ORDER BY rental_rate) AS place
FROM film ORDER BY film_id;

-- name: running-totals
-- nullable: tips
SELECT payment_id, SUM(amount) OVER w AS total, SUM(tip) OVER w AS tips, COUNT(*) OVER () AS n
FROM payment WINDOW w AS (PARTITION BY customer_id ORDER BY payment_id) ORDER BY payment_id;

-- name: neighbours
-- nullable: previous, upcoming
SELECT rental_id, LAG(rental_date) OVER (ORDER BY rental_id) AS previous, LEAD(film_id, 2) OVER (ORDER BY rental_id) AS upcoming,
  FIRST_VALUE(film_id) OVER (ORDER BY rental_id) AS opener
FROM rental ORDER BY rental_id;

-- name: frames
-- nullable: earlier
SELECT payment_id, SUM(amount) OVER (ORDER BY payment_id ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING) AS earlier,
  SUM(amount) OVER (ORDER BY payment_id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING) AS around
FROM payment ORDER BY payment_id;

-- name: top-of-each-group
-- args: {"top": 1}
SELECT customer_id, amount FROM (
  SELECT customer_id, amount, ROW_NUMBER() OVER (PARTITION BY customer_id ORDER BY amount DESC) AS n FROM payment) ranked
WHERE n <= :top ORDER BY customer_id;

-- name: view-over-a-left-join
-- args: {"most": "5"}
-- nullable: category
SELECT title, category, language, price, rating FROM film_list WHERE price < :most ORDER BY film_id;

-- name: view-with-aggregates
-- args: {"n": 0}
-- nullable: total
SELECT * FROM customer_sales WHERE payments >= :n ORDER BY customer_id;

-- name: view-over-a-view
SELECT * FROM good_customers ORDER BY customer_id;

-- name: view-over-an-empty-table
-- nullable: best
SELECT * FROM promotion_totals;

-- name: view-with-a-union
-- args: {"kind": "actor"}
-- nullable: since
SELECT * FROM people WHERE kind = :kind ORDER BY first_name;

-- name: left-join-to-a-view
-- nullable: total, last_name
SELECT c.customer_id, g.total, g.last_name FROM customer c LEFT JOIN good_customers g ON g.customer_id = c.customer_id ORDER BY 1;

-- name: json-column
-- args: {"id": 1}
-- args: {"id": 2}
-- nullable: details
SELECT film_id, details FROM film WHERE film_id = :id;

-- name: json-through-a-view
-- nullable: details
SELECT film_id, details FROM film_list ORDER BY film_id;

-- name: add-actor
-- args: {"id": 10, "first": "Eve", "last": "💡", "nick": null, "born": "1990-05-05"}
INSERT INTO actor (actor_id, first_name, last_name, nickname, born) VALUES (:id, :first, :last, :nick, :born);

-- name: add-promotion-without-names
-- args: {"id": 1, "film": 2, "discount": "0.505", "label": "half"}
INSERT INTO promotion VALUES (:id, :film, :discount, :label);

-- name: add-roles
-- args: {"rows": [[4, 1, null], [4, 2, "Extra"]]}
INSERT INTO film_actor (actor_id, film_id, role) VALUES :t*:rows;

-- name: add-one-role
-- args: {"row": [4, 5, "Ghost"]}
INSERT INTO film_actor VALUES :tuple:row;

-- name: add-two-payments
-- args: {"who": 3, "a": "1.10", "b": "2.20", "at": "2024-04-01 10:00:00.500"}
INSERT INTO payment (payment_id, customer_id, amount, payment_date) VALUES (20, :who, :a, :at), (21, :who, :b, :at);

-- name: promote-by-rating
-- args: {"discount": "0.25", "label": "sale", "rating": "R"}
INSERT INTO promotion (promotion_id, film_id, discount, label) SELECT film_id, film_id, :discount, :label FROM film WHERE rating = :rating;

-- name: add-category-once
-- args: {"id": 9, "name": "Horror"}
-- args: {"id": 9, "name": "Noir"}
INSERT INTO category (category_id, name)
SELECT :id, :name FROM (SELECT 1 AS one) t WHERE NOT EXISTS (SELECT 1 FROM category WHERE name = :name);

-- name: set-email
-- args: {"id": 1, "email": null}
-- args: {"id": 2, "email": "josé@example.org"}
UPDATE customer SET email = :email WHERE customer_id = :id;

-- name: patch-film
-- args: {"id": 1, "title": null, "length": 90}
UPDATE film SET title = COALESCE(:title, title), length = COALESCE(:length, length) WHERE film_id = :id;

-- name: raise-rates
-- args: {"by": "1.1", "rating": "R"}
UPDATE film SET rental_rate = rental_rate * :by WHERE rating = :rating;

-- name: set-details
-- args: {"id": 2, "details": {"studio": "East"}}
UPDATE film SET details = :details WHERE film_id = :id;

-- name: return-or-keep
-- args: {"id": 2, "at": "2024-05-01 12:00:00", "returned": true}
UPDATE rental SET return_date = CASE WHEN :returned THEN :at ELSE return_date END WHERE rental_id = :id;

-- name: remove-old-payments
-- args: {"before": "2024-02-01 00:00:00"}
DELETE FROM payment WHERE payment_date < :before;

-- name: remove-roles-by-name
-- args: {"name": "Stone"}
DELETE FROM film_actor WHERE actor_id IN (SELECT actor_id FROM actor WHERE last_name = :name);

-- name: echo
-- args: {"n": 7}
-- param: n int
SELECT :n AS n;

-- name: product-of-two-values
-- args: {"a": 6, "b": 7}
-- param: a int
SELECT :a * :b AS product;
