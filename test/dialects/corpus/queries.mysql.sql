-- Queries for MariaDB and MySQL, in the form of queries.sql.

-- name: limit-with-a-comma
-- args: {"skip": 1, "size": 2}
SELECT `film_id`, title AS "Film Title" FROM `film` ORDER BY 1 LIMIT :skip, :size;

-- name: having-an-alias
-- args: {"least": "54.985"}
SELECT customer_id, SUM(amount) total FROM payment GROUP BY customer_id HAVING total > :least ORDER BY customer_id;

-- name: rollup
-- nullable: rating
SELECT rating, COUNT(*) AS films, SUM(rental_rate) AS total FROM film GROUP BY rating WITH ROLLUP;

-- name: rollup-with-a-label
SELECT IFNULL(last_name, 'all') AS label, COUNT(*) AS n FROM actor GROUP BY last_name WITH ROLLUP;

-- name: if-and-ifnull
-- args: {"limit": 100, "none": 0}
-- nullable: maybe
SELECT film_id, IF(length > :limit, 'long', 'short') AS size, IFNULL(length, :none) AS minutes, IF(film_id > 2, score, 0) AS maybe
FROM film ORDER BY 1;

-- name: concat-spreads-null
-- nullable: tagged
SELECT CONCAT(first_name, ' ', last_name) AS name, CONCAT(first_name, nickname) AS tagged, CONCAT_WS('/', first_name, nickname) AS joined
FROM actor ORDER BY actor_id;

-- name: like-over-a-concatenation
-- args: {"q": "ada st%"}
SELECT actor_id FROM actor WHERE CONCAT(first_name, ' ', last_name) LIKE :q;

-- name: prefixed-name
-- args: {"prefix": "🎞 "}
SELECT CONCAT(:prefix, name) AS label FROM category ORDER BY category_id;

-- name: group-concat
-- args: {"film": 1}
-- nullable: roles
SELECT film_id, GROUP_CONCAT(actor_id ORDER BY actor_id SEPARATOR '|') AS actors, GROUP_CONCAT(DISTINCT role ORDER BY role) AS roles
FROM film_actor WHERE film_id >= :film GROUP BY film_id ORDER BY 1;

-- name: division-by-a-column
-- nullable: per_day, weeks, rest
SELECT rental_rate / rental_duration AS per_day, 14 DIV rental_duration AS weeks, 14 % rental_duration AS rest, film_id MOD 2 AS odd
FROM film ORDER BY film_id;

-- name: greatest-spreads-null
-- args: {"floor": 60}
-- nullable: most
SELECT film_id, GREATEST(length, :floor) AS most, LEAST(rental_duration, 4) AS fewest FROM film ORDER BY 1;

-- name: null-safe-equality
-- args: {"original": null}
-- args: {"original": 2}
-- nullable: original_language_id
SELECT film_id, original_language_id FROM film WHERE original_language_id <=> :original ORDER BY 1;

-- name: due-dates
-- args: {"days": 3}
-- nullable: due
SELECT rental_id, DATE_ADD(rental_date, INTERVAL :days DAY) AS due FROM rental ORDER BY 1;

-- name: within-days-of
-- args: {"at": "2024-03-05 00:00:00", "days": 30}
SELECT rental_id FROM rental WHERE rental_date > :at - INTERVAL :days DAY ORDER BY 1;

-- name: joined-lately
-- args: {"months": 1200}
SELECT customer_id FROM customer WHERE joined >= DATE_SUB(CURDATE(), INTERVAL :months MONTH) ORDER BY 1;

-- name: date-parts
-- args: {"month": 3}
-- nullable: weekday
SELECT YEAR(rental_date) AS y, HOUR(rental_date) AS h, DAYNAME(rental_date) AS weekday FROM rental WHERE MONTH(rental_date) = :month ORDER BY rental_id;

-- name: days-kept
-- args: {"today": "2024-04-01", "least": 2}
-- nullable: days, hours
SELECT DATEDIFF(:today, rental_date) AS days, TIMESTAMPDIFF(HOUR, rental_date, return_date) AS hours
FROM rental WHERE DATEDIFF(IFNULL(return_date, NOW()), rental_date) > :least ORDER BY rental_id;

-- name: by-period
-- args: {"format": "%Y-%m"}
-- nullable: period
SELECT DATE_FORMAT(rental_date, :format) AS period, COUNT(*) AS n FROM rental GROUP BY period ORDER BY 1;

-- name: parsed-date
-- args: {"text": "29/02/2024"}
SELECT customer_id FROM customer WHERE joined = STR_TO_DATE(:text, '%d/%m/%Y');

-- name: rounded-to
-- args: {"digits": 1}
SELECT ROUND(score, :digits) AS score FROM film WHERE score IS NOT NULL ORDER BY film_id;

-- name: in-a-set
-- args: {"feature": "Trailers"}
-- nullable: special_features
SELECT film_id, special_features FROM film WHERE NOT FIND_IN_SET(:feature, IFNULL(special_features, '')) ORDER BY 1;

-- name: ordered-by-field
-- args: {"first": "R"}
SELECT film_id FROM film ORDER BY FIELD(rating, :first) DESC, film_id;

-- name: regular-expression
-- args: {"pattern": "^[A-C]"}
SELECT title FROM film WHERE title REGEXP :pattern ORDER BY film_id;

-- name: full-text
-- args: {"words": "+harbour"}
SELECT film_id FROM film WHERE MATCH (title) AGAINST (:words IN BOOLEAN MODE);

-- name: like-on-an-enum
-- args: {"pattern": "%G"}
SELECT film_id, rating FROM film WHERE rating LIKE :pattern ORDER BY 1;

-- name: another-collation
-- args: {"name": "HORROR"}
SELECT category_id FROM category WHERE name = :name;

-- name: another-character-set
-- args: {"email": "MARY@example.org"}
SELECT customer_id, email FROM customer WHERE email = :email;

-- name: one-value-two-collations
-- args: {"q": "horror"}
-- args: {"q": "dry season"}
SELECT f.film_id FROM film f LEFT JOIN category c USING (category_id) WHERE f.title = :q OR c.name = :q ORDER BY 1;

-- name: one-value-binary-and-not
-- args: {"q": "ace"}
-- args: {"q": "ada"}
SELECT actor_id FROM actor WHERE nickname = :q OR first_name = :q ORDER BY 1;

-- name: explicit-collation
-- args: {"name": "stone"}
SELECT actor_id FROM actor WHERE last_name COLLATE utf8mb4_bin = :name;

-- name: json-field
-- args: {"path": "$.studio", "studio": "North"}
-- nullable: awards
SELECT film_id, JSON_EXTRACT(details, '$.awards') AS awards FROM film WHERE JSON_UNQUOTE(JSON_EXTRACT(details, :path)) = :studio;

-- name: json-contains
-- args: {"part": {"awards": 2}}
SELECT film_id FROM film WHERE JSON_CONTAINS(details, :part);

-- name: json-built
SELECT JSON_OBJECT('id', film_id, 'length', length) AS summary FROM film ORDER BY film_id;

-- name: json-table
-- args: {"tag": "a%"}
-- nullable: tag
SELECT f.film_id, t.n, t.tag
FROM film f, JSON_TABLE(f.details, '$.tags[*]' COLUMNS (n FOR ORDINALITY, tag VARCHAR(20) PATH '$')) t
WHERE t.tag IS NULL OR t.tag NOT LIKE :tag ORDER BY 1, 2;

-- name: index-hint
-- args: {"id": 2}
SELECT STRAIGHT_JOIN f.title FROM film f FORCE INDEX (PRIMARY) WHERE f.film_id = :id FOR UPDATE;

-- name: from-dual
-- args: {"text": "abc"}
SELECT SHA2(:text, 256) IS NULL AS failed, LENGTH(:text) AS size FROM DUAL;

-- name: bit-flags
-- args: {"mask": 2}
SELECT film_id FROM film WHERE film_id & :mask <> 0 ORDER BY 1;

-- name: insert-with-set
-- args: {"id": 9, "title": "New", "year": 2024, "features": "Trailers"}
INSERT INTO film SET film_id = :id, title = :title, release_year = :year, language_id = 1, special_features = :features;

-- name: upsert
-- args: {"id": 2, "name": "Horror", "parent": 4}
INSERT INTO category (category_id, name) VALUES (:id, :name) ON DUPLICATE KEY UPDATE name = VALUES(name), parent_id = :parent;

-- name: insert-ignore
-- args: {"actor": 1, "film": 1}
-- args: {"actor": 4, "film": 1}
INSERT IGNORE INTO film_actor (actor_id, film_id) VALUES (:actor, :film);

-- name: replace-row
-- args: {"id": 3, "name": "Cantonese"}
REPLACE INTO category (category_id, name) VALUES (:id, :name);

-- name: update-a-join
-- args: {"rate": "1.50", "name": "Italian"}
UPDATE film f JOIN language l USING (language_id) SET f.rental_rate = :rate WHERE l.name = :name;

-- name: delete-from-a-join
-- args: {"name": "Stone"}
DELETE fa FROM film_actor fa JOIN actor a ON a.actor_id = fa.actor_id WHERE a.last_name = :name;

-- name: delete-a-few
-- args: {"n": 2}
DELETE FROM payment ORDER BY payment_id LIMIT :n;
