SET NAMES utf8mb4;

SET collation_connection = IF(@@character_set_database = 'utf8mb4', @@collation_database, @@collation_connection);

CREATE VIEW kiwi_v AS
SELECT id, name FROM authors WHERE country = 'NZ';

DELIMITER $$
CREATE PROCEDURE usp_get_books(IN p_author_id BIGINT, IN p_max_rows int)
SQL SECURITY INVOKER
COMMENT 'One author''s books, dearest first.'
BEGIN
  SET p_max_rows = COALESCE(p_max_rows, 50);
  SELECT b.id, b.title, b.price, r.stars
  FROM books b
  LEFT JOIN reviews r ON r.book_id = b.id
  WHERE b.author_id = p_author_id
  ORDER BY b.price DESC
  LIMIT p_max_rows;
END$$
DELIMITER ;

DELIMITER $$
CREATE PROCEDURE usp_count_books(IN p_ids LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin)
SQL SECURITY INVOKER
BEGIN
  SELECT count(*) AS total FROM books WHERE id IN (
    SELECT j_item
    FROM JSON_TABLE(p_ids, '$[*]' COLUMNS (j_item BIGINT PATH '$' ERROR ON ERROR)) AS items
  );
END$$
DELIMITER ;

DELIMITER $$
CREATE PROCEDURE usp_set_price(IN p_price DECIMAL(65,30), IN p_id BIGINT)
SQL SECURITY INVOKER
BEGIN
  UPDATE books SET price = p_price WHERE id = p_id;
  SELECT ROW_COUNT() AS rows_affected;
END$$
DELIMITER ;

DELIMITER $$
CREATE PROCEDURE usp_find_author(IN p_id BIGINT)
SQL SECURITY INVOKER
BEGIN
  SELECT a.name
  FROM authors a
  WHERE a.id = p_id;
END$$
DELIMITER ;

DELIMITER $$
CREATE PROCEDURE usp_find_author__kiwi(IN p_id BIGINT)
SQL SECURITY INVOKER
BEGIN
  SELECT a.name
    , k.id AS kiwi_id
  FROM authors a
    LEFT JOIN kiwi_v k ON k.id = a.id
  WHERE a.id = p_id;
END$$
DELIMITER ;

DELIMITER $$
CREATE PROCEDURE usp_notes_add(
  IN p_topic LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci,
  IN p_body LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci
)
SQL SECURITY INVOKER
BEGIN
  DO LAST_INSERT_ID(0);
  INSERT INTO notes (topic, body) VALUES (p_topic, p_body);
  SELECT NULLIF(LAST_INSERT_ID(), 0) AS `id`;
END$$
DELIMITER ;

DELIMITER $$
CREATE PROCEDURE usp_notes_add_rows(IN p_rows LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin)
SQL SECURITY INVOKER
BEGIN
  INSERT INTO notes (topic, body) SELECT j_topic, j_body
  FROM JSON_TABLE(p_rows, '$[*]' COLUMNS (
    j_topic LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci PATH '$[0]' ERROR ON ERROR,
    j_body LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci PATH '$[1]' ERROR ON ERROR
  )) AS items;
  SELECT ROW_COUNT() AS rows_affected;
END$$
DELIMITER ;

DELIMITER $$
CREATE PROCEDURE usp_notes_remove(
  IN p_items LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin
)
SQL SECURITY INVOKER
BEGIN
  DECLARE p_topic LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci;
  DECLARE v_left BIGINT DEFAULT JSON_LENGTH(p_items);
  DECLARE v_total BIGINT DEFAULT 0;
  DECLARE v_in_transaction BOOLEAN DEFAULT TRUE;
  DECLARE c_items CURSOR FOR
    SELECT j_topic
    FROM JSON_TABLE(p_items, '$[*]' COLUMNS (
      j_topic LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci PATH '$.p_topic' ERROR ON ERROR
    )) AS items;
  DECLARE EXIT HANDLER FOR SQLEXCEPTION
  BEGIN
    BEGIN
      -- A deadlock has already ended the transaction, and the savepoint with it.
      DECLARE CONTINUE HANDLER FOR 1305 BEGIN END;
      IF v_in_transaction THEN ROLLBACK TO SAVEPOINT sqldeploy_batch; ELSE ROLLBACK; END IF;
    END;
    RESIGNAL;
  END;
  BEGIN
    -- A savepoint outlives its statement only inside a transaction.
    DECLARE CONTINUE HANDLER FOR 1305 SET v_in_transaction = FALSE;
    SAVEPOINT sqldeploy_batch;
    RELEASE SAVEPOINT sqldeploy_batch;
  END;
  IF v_in_transaction THEN SAVEPOINT sqldeploy_batch; ELSE START TRANSACTION; END IF;
  OPEN c_items;
  WHILE v_left > 0 DO
    FETCH c_items INTO p_topic;
    DELETE FROM notes WHERE topic = p_topic;
    SET v_total = v_total + ROW_COUNT(), v_left = v_left - 1;
  END WHILE;
  CLOSE c_items;
  IF v_in_transaction THEN RELEASE SAVEPOINT sqldeploy_batch; ELSE COMMIT; END IF;
  SELECT v_total AS rows_affected;
END$$
DELIMITER ;
