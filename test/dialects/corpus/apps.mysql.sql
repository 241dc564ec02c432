-- Queries of the kind that applications hold, for the MySQL family. The "nullable" lists are model-labelled.

-- name: claim-a-job
-- args: {"most": 1}
SELECT rental_id FROM rental WHERE return_date IS NULL ORDER BY rental_id LIMIT :most FOR UPDATE SKIP LOCKED;

-- name: counter-upsert
-- args: {"film": 1, "step": "0.25", "label": "x"}
INSERT INTO promotion VALUES (1, :film, :step, :label)
ON DUPLICATE KEY UPDATE discount = LEAST(discount + VALUES(discount), 9), label = IF(:label = '', label, :label);

-- name: ids-as-text
-- args: {"ids": "1,3"}
SELECT film_id FROM film WHERE FIND_IN_SET(film_id, :ids) ORDER BY FIND_IN_SET(film_id, :ids);

-- name: first-of-a-group
-- nullable: role
SELECT film_id, SUBSTRING_INDEX(GROUP_CONCAT(role ORDER BY actor_id SEPARATOR '|'), '|', 1) AS role
FROM film_actor GROUP BY film_id ORDER BY 1;

-- name: sums-of-tests
-- nullable: long_ones
SELECT language_id, SUM(rating = 'R') AS adult, SUM(length > 100) AS long_ones FROM film GROUP BY language_id ORDER BY 1;

-- name: by-month-text
-- args: {"month": "2024-01"}
SELECT rental_id FROM rental WHERE DATE_FORMAT(rental_date, '%Y-%m') = :month ORDER BY 1;

-- name: whole-days
-- args: {"first_day": "2024-01-05 00:00:00", "last_day": "2024-01-20 00:00:00"}
SELECT rental_id FROM rental WHERE rental_date >= :first_day AND rental_date < :last_day + INTERVAL 1 DAY ORDER BY 1;

-- name: end-of-the-day
-- args: {"day": "2024-01-20"}
SELECT rental_id FROM rental WHERE rental_date <= CONCAT(:day, ' 23:59:59') ORDER BY 1;

-- name: since-an-epoch
-- args: {"epoch": 1707000000}
SELECT rental_id FROM rental WHERE UNIX_TIMESTAMP(rental_date) > :epoch AND rental_date > FROM_UNIXTIME(:epoch) ORDER BY 1;

-- name: patch-json
-- args: {"id": 1, "awards": 3, "studio": "East"}
-- param: awards int
-- param: studio text
UPDATE film SET details = JSON_SET(COALESCE(details, '{}'), '$.awards', :awards, '$.studio', :studio) WHERE film_id = :id;

-- name: json-number
-- args: {"least": 1}
-- param: least int
SELECT film_id FROM film WHERE JSON_EXTRACT(details, '$.awards') >= :least ORDER BY 1;

-- name: has-a-tag
-- args: {"tag": "sea"}
SELECT film_id FROM film WHERE JSON_CONTAINS(details, JSON_QUOTE(:tag), '$.tags') ORDER BY 1;

-- name: toggle
-- args: {"id": 3}
UPDATE customer SET active = NOT active WHERE customer_id = :id;

-- name: sort-either-way
-- args: {"dir": "desc", "col": "title"}
SELECT title FROM film
ORDER BY IF(:dir = 'asc' AND :col = 'title', title, NULL), IF(:dir = 'desc' AND :col = 'title', title, NULL) DESC, film_id;

-- name: nearby
-- args: {"x": 7.25, "within": 1.1}
SELECT film_id, SQRT(POW(score - :x, 2)) AS distance FROM film HAVING distance < :within ORDER BY 1;

-- name: shortened
-- args: {"id": 1, "by": 100}
-- nullable: shorter
SELECT CAST(length AS SIGNED) - :by AS shorter FROM film WHERE film_id = :id;

-- name: exact-case
-- args: {"name": "stone"}
-- args: {"name": "Stone"}
SELECT actor_id FROM actor WHERE BINARY last_name = :name ORDER BY 1;

-- name: bare-columns-beside-a-count
-- nullable: label, best
SELECT MIN(label) AS label, COUNT(*) AS n, IFNULL(MAX(discount), NULL) AS best, ISNULL(MAX(discount)) AS none FROM promotion;

-- name: masked-email
-- nullable: masked, domain
SELECT CONCAT(LEFT(email, 1), REPEAT('*', 3)) AS masked, SUBSTRING(email FROM LOCATE('@', email) + 1) AS domain,
  LPAD(customer_id, 6, '0') AS code, TIMESTAMPDIFF(YEAR, joined, '2030-01-01') AS years
FROM customer ORDER BY customer_id;

-- name: delete-duplicates
-- args: {"name": "Stone"}
DELETE a FROM actor AS a INNER JOIN actor AS b ON a.last_name = b.last_name AND a.actor_id > b.actor_id WHERE a.last_name LIKE :name ESCAPE '!';
