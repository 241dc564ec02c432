
CREATE PROCEDURE anchored()
BEGIN
  DECLARE whole ROW TYPE OF customer;
  DECLARE place TYPE OF customer.city;
  DECLARE wrong TYPE OF customer.town; -- fault
  DECLARE later CURSOR (low INT) FOR SELECT id FROM sale WHERE id > low;
  SELECT * INTO whole FROM customer LIMIT 1;
  SET place = whole.city;
  SET place = whole.town; -- fault
  FOR i IN 1..3 DO SET place = CONCAT(i); END FOR;
  FOR r IN later(1) DO SET place = r.id; END FOR;
  FOR r IN (SELECT id AS buyer FROM customer) DO
    SET place = r.buyer;
    SET place = r.id; -- fault
  END FOR;
END;
