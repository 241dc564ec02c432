CREATE VIEW film_list AS
SELECT f.film_id, f.title, c.name AS category, l.name AS language, f.rental_rate AS price, f.rating, f.details
FROM film f JOIN language l ON l.language_id = f.language_id LEFT JOIN category c ON c.category_id = f.category_id;

CREATE VIEW customer_sales AS
SELECT c.customer_id, c.last_name, c.active, COUNT(p.payment_id) AS payments, SUM(p.amount) AS total
FROM customer c LEFT JOIN payment p ON p.customer_id = c.customer_id GROUP BY c.customer_id, c.last_name, c.active;

CREATE VIEW good_customers AS
SELECT customer_id, last_name, total FROM customer_sales WHERE total > 10;

CREATE VIEW promotion_totals AS
SELECT COUNT(*) AS promotions, MAX(discount) AS best FROM promotion;

CREATE VIEW people AS
SELECT 'actor' AS kind, first_name, born AS since FROM actor UNION ALL SELECT 'customer', first_name, joined FROM customer;
