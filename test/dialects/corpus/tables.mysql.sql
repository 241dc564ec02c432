-- A video shop in the manner of Sakila, cut down. `promotion` stays empty.
CREATE TABLE language (language_id TINYINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, name CHAR(20) NOT NULL);
CREATE TABLE category (
  category_id INT AUTO_INCREMENT PRIMARY KEY,
  parent_id INT,
  name VARCHAR(25) COLLATE utf8mb4_unicode_ci NOT NULL UNIQUE
);
CREATE TABLE actor (
  actor_id SMALLINT UNSIGNED AUTO_INCREMENT PRIMARY KEY,
  first_name VARCHAR(45) NOT NULL,
  last_name VARCHAR(45) NOT NULL,
  nickname VARCHAR(8) COLLATE utf8mb4_bin,
  born DATE
);
CREATE TABLE film (
  film_id INT AUTO_INCREMENT PRIMARY KEY,
  title VARCHAR(40) NOT NULL,
  description TEXT,
  release_year YEAR,
  language_id TINYINT UNSIGNED NOT NULL REFERENCES language (language_id),
  original_language_id TINYINT UNSIGNED,
  category_id INT,
  rental_duration SMALLINT NOT NULL DEFAULT 3,
  rental_rate DECIMAL(4,2) NOT NULL DEFAULT 4.99,
  length SMALLINT UNSIGNED,
  score DOUBLE,
  rating ENUM('G', 'PG', 'R') NOT NULL DEFAULT 'G',
  special_features SET('Trailers', 'Commentaries'),
  details JSON,
  FULLTEXT KEY (title)
);
CREATE TABLE film_actor (actor_id SMALLINT UNSIGNED, film_id INT, role VARCHAR(30), PRIMARY KEY (actor_id, film_id));
CREATE TABLE customer (
  customer_id INT AUTO_INCREMENT PRIMARY KEY,
  first_name VARCHAR(45) NOT NULL,
  last_name VARCHAR(45) NOT NULL,
  email VARCHAR(50) CHARACTER SET latin1,
  active TINYINT(1) NOT NULL DEFAULT 1,
  referrer_id INT,
  joined DATE NOT NULL,
  call_after TIME,
  picture BLOB
);
CREATE TABLE rental (
  rental_id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY,
  film_id INT NOT NULL,
  customer_id INT NOT NULL,
  rental_date DATETIME NOT NULL,
  return_date DATETIME
);
CREATE TABLE payment (
  payment_id BIGINT AUTO_INCREMENT PRIMARY KEY,
  customer_id INT NOT NULL,
  rental_id BIGINT UNSIGNED,
  amount DECIMAL(6,2) NOT NULL,
  tip DECIMAL(6,2),
  payment_date DATETIME(3) NOT NULL
);
CREATE TABLE promotion (promotion_id INT PRIMARY KEY, film_id INT NOT NULL, discount DECIMAL(4,2) NOT NULL, label VARCHAR(20) NOT NULL);

CREATE FUNCTION balance_of(who INT, until_date DATETIME) RETURNS DECIMAL(8,2) READS SQL DATA
RETURN (SELECT SUM(amount) FROM payment WHERE customer_id = who AND payment_date <= until_date);
