-- Every nullable column has a NULL, and every join has rows on each side that find no match.
INSERT INTO language (language_id, name) VALUES (1, 'English'), (2, 'Italian'), (3, 'Mandarin');
INSERT INTO category (category_id, parent_id, name) VALUES
  (1, NULL, 'Fiction'), (2, 1, 'Horror'), (3, 2, 'Zombies'), (4, NULL, 'Documentary');
INSERT INTO actor (actor_id, first_name, last_name, nickname, born) VALUES
  (1, 'Ada', 'Stone', 'Ace', '1970-03-01'), (2, 'Björn', 'O''Neil', NULL, NULL),
  (3, 'Chen', 'Stone', 'ace', '1988-12-31'), (4, 'Dara', 'Idle', NULL, '2001-07-15');
INSERT INTO film (film_id, title, description, release_year, language_id, original_language_id, category_id,
  rental_duration, rental_rate, length, score, rating, details) VALUES
  (1, 'Amber Harbour', 'A quiet drama', 2006, 1, NULL, 1, 3, 0.99, 86, 7.5, 'PG', '{"studio": "North", "awards": 2, "tags": ["sea", "rain"]}'),
  (2, 'Bitter Orchard', NULL, NULL, 1, 2, 2, 5, 4.99, NULL, NULL, 'R', NULL),
  (3, 'Cobalt Night 🎬', 'Stone cold', 1999, 2, NULL, 2, 7, 2.99, 130, 6.25, 'R', '{"studio": null, "tags": []}'),
  (4, 'Dry Season', '', 2006, 1, 1, NULL, 0, 4.99, 48, 9, 'G', '{"studio": "South", "awards": 0}'),
  (5, 'Empty Shelf', NULL, 2020, 2, NULL, 3, 3, 0.00, NULL, NULL, 'G', NULL);
INSERT INTO film_actor (actor_id, film_id, role) VALUES
  (1, 1, 'Captain'), (1, 2, NULL), (2, 1, NULL), (3, 3, 'Thief'), (3, 1, 'Cook'), (9, 4, 'Lost');
INSERT INTO customer (customer_id, first_name, last_name, email, active, referrer_id, joined, call_after, picture) VALUES
  (1, 'Mary', 'Smith', 'mary@example.org', TRUE, NULL, '2023-01-31', '17:30:00', 'abc'),
  (2, 'José', 'Stone', NULL, TRUE, 1, '2023-06-15', NULL, NULL),
  (3, 'Linda', 'Wu', 'linda@example.org', FALSE, 1, '2024-02-29', '08:00:00', NULL),
  (4, 'Noor', 'Smith', NULL, TRUE, 3, '2024-03-01', NULL, NULL);
INSERT INTO rental (rental_id, film_id, customer_id, rental_date, return_date) VALUES
  (1, 1, 1, '2024-01-05 10:00:00', '2024-01-08 09:30:00'), (2, 2, 1, '2024-01-20 18:15:00', NULL),
  (3, 1, 2, '2024-02-11 12:00:00', '2024-02-21 12:00:00'), (4, 3, 3, '2024-03-02 23:59:59', NULL),
  (5, 1, 1, '2024-03-10 08:00:00', '2024-03-11 08:00:00');
INSERT INTO payment (payment_id, customer_id, rental_id, amount, tip, payment_date) VALUES
  (1, 1, 1, 0.99, NULL, '2024-01-05 10:01:00'), (2, 1, 2, 49.99, 1.50, '2024-01-20 18:16:00.250'),
  (3, 2, 3, 4.99, NULL, '2024-02-11 12:01:00'), (4, 2, NULL, 50.00, NULL, '2024-02-12 09:00:00'),
  (5, 1, 5, 2.99, 0.00, '2024-03-10 08:01:00');
