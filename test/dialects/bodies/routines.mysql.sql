CREATE FUNCTION twice(n INT) RETURNS INT DETERMINISTIC RETURN n * 2;

CREATE PROCEDURE sound(IN id INT, name VARCHAR(20), OUT total DECIMAL(9,2), INOUT `day` INT) COMMENT 'select' READS SQL DATA
main: BEGIN
  DECLARE done, amount INT DEFAULT 0;
  DECLARE `end`, city VARCHAR(20) CHARACTER SET utf8mb4 DEFAULT (SELECT MAX(c.city) FROM customer c);
  DECLARE gone CONDITION FOR SQLSTATE '02000';
  DECLARE later CURSOR FOR SELECT s.id, s.amount FROM sale s WHERE s.id > id ORDER BY s.id LIMIT amount;
  DECLARE CONTINUE HANDLER FOR gone, 1062 BEGIN GET DIAGNOSTICS CONDITION 1 city = MESSAGE_TEXT; SET done = 1; END;
  SET @seen := id, total = (SELECT SUM(s.amount) total FROM sale s), SESSION sql_safe_updates = OFF;
  INSERT INTO customer (id, name, city) VALUES (id, name, city) ON DUPLICATE KEY UPDATE name = VALUES(name), city = city;
  INSERT customer SET id = id, name = name;
  UPDATE customer c JOIN sale USING (id) SET name = name, c.city = TRIM(LEADING name FROM city) WHERE c.id IN (id, amount);
  SELECT d.amount, EXTRACT(DAY FROM NOW() + INTERVAL `day` DAY) INTO amount, `day` FROM (SELECT amount) d;
  SELECT COUNT(*) AS total FROM sale GROUP BY customer_id HAVING total > amount INTO total;
  WITH RECURSIVE n (id) AS (SELECT 1 UNION ALL SELECT n.id + 1 FROM n WHERE n.id < amount) SELECT * FROM n;
  OPEN later;
  REPEAT FETCH later INTO done, total; UNTIL done OR CASE amount WHEN 1 THEN twice(done) END END REPEAT;
  CASE twice(id) WHEN 1 THEN LEAVE main; WHEN amount THEN BEGIN END; ELSE SIGNAL gone SET MESSAGE_TEXT = name; END CASE;
  DELETE s FROM sale s WHERE s.id BETWEEN id AND amount;
  SELECT * FROM other_database.anything;
END main;

CREATE PROCEDURE fill() BEGIN
  DROP TEMPORARY TABLE IF EXISTS chosen;
  CREATE TEMPORARY TABLE chosen (k INT PRIMARY KEY) ENGINE = MEMORY SELECT id AS k, city FROM customer;
  CREATE TEMPORARY TABLE side (own INT);
  CREATE TEMPORARY TABLE IF NOT EXISTS twin LIKE customer;
  CREATE TEMPORARY TABLE grown (a INT);
  ALTER TABLE grown ADD b INT;
  SELECT k, city, own, b FROM chosen, side, grown;
  UPDATE chosen SET kk = 1; -- fault
  SELECT town FROM twin; -- fault
END;

CREATE PROCEDURE reads_anothers_table() BEGIN CALL fill; SELECT k FROM chosen; SELECT * FROM tmp_from_app; END;

CREATE PROCEDURE dynamic_table() BEGIN
  SET @text = CONCAT('CREATE TEMPORARY TABLE ', 'made', ' (id INT)');
  PREPARE s FROM @text; EXECUTE s;
  SELECT id FROM made;
END;

CREATE PROCEDURE faulty(who INT)
BEGIN
  DECLARE n INT DEFAULT (SELECT MAX(idd) FROM customer); -- fault
  DECLARE both_ CURSOR FOR SELECT id, name FROM customer; -- fault
  DECLARE EXIT HANDLER FOR SQLEXCEPTION INSERT INTO journal VALUES (1); -- fault
  BEGIN DECLARE inner_ INT; END;
  SET n = (SELECT undeclared FROM customer); -- fault
  IF EXISTS (SELECT 1 FROM customer c WHERE c.town = who) THEN -- fault
    CALL fill(1); -- fault
  ELSEIF twice(1, 2) THEN -- fault
    CALL nowhere(); -- fault
  ELSE
    DO thrice(n); -- fault
  END IF;
  WHILE n > 0 DO
    INSERT INTO customer VALUES (who, 'a'); -- fault
    INSERT INTO customer (id, nmae) VALUES (who, 'a'); -- fault
  END WHILE;
  SELECT id FROM customer, sale; -- fault
  SELECT * INTO n FROM customer; -- fault
  FETCH both_ INTO n;
  TRUNCATE TABLE sales; -- fault
  SELECT id
  FROM customer
  ORDER BY ctiy; -- fault
END;

CREATE TRIGGER priced BEFORE UPDATE ON sale FOR EACH ROW
BEGIN
  SET NEW.amount = OLD.amount + twice(NEW.id);
  UPDATE customer SET ctiy = NEW.id; -- fault
END;

CREATE EVENT sweep ON SCHEDULE EVERY 1 DAY STARTS '2035-01-01' DISABLE DO
  DELETE FROM sale WHERE sold < NOW(); -- fault

SET sql_mode = 'ANSI_QUOTES';
CREATE PROCEDURE quoted() BEGIN
  SELECT "city" FROM "customer";
  SELECT "town" FROM "customer"; -- fault
END;
SET sql_mode = DEFAULT;
