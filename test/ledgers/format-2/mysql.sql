/*M!999999\- enable the sandbox mode */ 

/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40101 SET @OLD_CHARACTER_SET_RESULTS=@@CHARACTER_SET_RESULTS */;
/*!40101 SET @OLD_COLLATION_CONNECTION=@@COLLATION_CONNECTION */;
/*!40101 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
/*!40111 SET @OLD_SQL_NOTES=@@SQL_NOTES, SQL_NOTES=0 */;
DROP TABLE IF EXISTS `cheap`;
/*!50001 DROP VIEW IF EXISTS `cheap`*/;
SET @saved_cs_client     = @@character_set_client;
SET character_set_client = utf8mb4;
/*!50001 CREATE VIEW `cheap` AS SELECT
 NULL AS `name`,
 NULL AS `id`,
 NULL AS `stock` */;
SET character_set_client = @saved_cs_client;
DROP TABLE IF EXISTS `item`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `item` (
  `id` int NOT NULL,
  `name` varchar(40) NOT NULL,
  `price` int NOT NULL,
  `note` varchar(40) DEFAULT NULL,
  `stock` int DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `item` WRITE;
/*!40000 ALTER TABLE `item` DISABLE KEYS */;
INSERT INTO `item` VALUES
(1,'pen',3,'blue',NULL),
(2,'ink',12,NULL,NULL);
/*!40000 ALTER TABLE `item` ENABLE KEYS */;
UNLOCK TABLES;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50017 DEFINER=`root`@`localhost`*/ /*!50003 TRIGGER `logged` AFTER INSERT ON `item` FOR EACH ROW INSERT INTO log VALUES (NEW.id) 
*/;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
DROP TABLE IF EXISTS `log`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `log` (
  `n` int DEFAULT NULL
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `log` WRITE;
/*!40000 ALTER TABLE `log` DISABLE KEYS */;
/*!40000 ALTER TABLE `log` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `sqldeploy_journal`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `sqldeploy_journal` (
  `step` int NOT NULL,
  `kind` varchar(16) COLLATE utf8mb4_bin NOT NULL,
  `body` longtext COLLATE utf8mb4_bin NOT NULL,
  PRIMARY KEY (`step`,`kind`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `sqldeploy_journal` WRITE;
/*!40000 ALTER TABLE `sqldeploy_journal` DISABLE KEYS */;
/*!40000 ALTER TABLE `sqldeploy_journal` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `sqldeploy_ledger`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `sqldeploy_ledger` (
  `name` varchar(64) COLLATE utf8mb4_bin NOT NULL,
  `value` longtext COLLATE utf8mb4_bin NOT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `sqldeploy_ledger` WRITE;
/*!40000 ALTER TABLE `sqldeploy_ledger` DISABLE KEYS */;
INSERT INTO `sqldeploy_ledger` VALUES
('format','2'),
('tables','{\"item\":\"HZfsHeA6b7 QBAq1nHUPI YrEihEyfd5 ZYLt6BmYWi qwPNMDKsj2\",\"log\":\"hUDivcP0ZU\"}');
/*!40000 ALTER TABLE `sqldeploy_ledger` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `sqldeploy_migrations`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `sqldeploy_migrations` (
  `id` int NOT NULL,
  `name` text COLLATE utf8mb4_bin NOT NULL,
  `file` text COLLATE utf8mb4_bin NOT NULL,
  `checksum` varchar(64) COLLATE utf8mb4_bin NOT NULL,
  `state` varchar(64) COLLATE utf8mb4_bin NOT NULL,
  `from_release` int DEFAULT NULL,
  `until_release` int DEFAULT NULL,
  `source_text` longtext COLLATE utf8mb4_bin NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `sqldeploy_migrations` WRITE;
/*!40000 ALTER TABLE `sqldeploy_migrations` DISABLE KEYS */;
INSERT INTO `sqldeploy_migrations` VALUES
(1,'1_item','migrations/1_item.sql','1:3f974a822b2d920c836a64f6787ec8c0','applied',1,NULL,'-- migrate:up\nCREATE TABLE item (id integer PRIMARY KEY, name varchar(40) NOT NULL, price integer NOT NULL, note varchar(40));\nINSERT INTO item VALUES (1, \'pen\', 3, \'blue\'), (2, \'ink\', 12, NULL);\n-- migrate:down\nDROP TABLE item;\n'),
(2,'2_log','migrations/2_log.cjs','1:adc553ea2a9a430aa5e6b3a8ef44d9a3','applied',1,NULL,'exports.up = (knex) => knex.schema.createTable(\"log\", (t) => t.integer(\"n\"));\nexports.down = (knex) => knex.schema.dropTable(\"log\");'),
(3,'3_stock','migrations/3_stock.sql','1:1a544a4f6c3838ea2d2d9de187973b46','reverted',2,3,'-- migrate:up\nALTER TABLE item ADD COLUMN stock integer;\n-- migrate:down\nALTER TABLE item DROP COLUMN stock;'),
(4,'3_stock','migrations/3_stock.sql','1:1a544a4f6c3838ea2d2d9de187973b46','applied',4,NULL,'-- migrate:up\nALTER TABLE item ADD COLUMN stock integer;\n-- migrate:down\nALTER TABLE item DROP COLUMN stock;');
/*!40000 ALTER TABLE `sqldeploy_migrations` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `sqldeploy_objects`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `sqldeploy_objects` (
  `object_key` varchar(32) COLLATE utf8mb4_bin NOT NULL,
  `from_release` int NOT NULL,
  `until_release` int DEFAULT NULL,
  `action` varchar(64) COLLATE utf8mb4_bin NOT NULL,
  `kind` varchar(64) COLLATE utf8mb4_bin NOT NULL,
  `schema_name` varchar(64) COLLATE utf8mb4_bin NOT NULL,
  `name` varchar(64) COLLATE utf8mb4_bin NOT NULL,
  `checksum` varchar(64) COLLATE utf8mb4_bin NOT NULL,
  `ddl` longtext COLLATE utf8mb4_bin NOT NULL,
  `definition` longtext COLLATE utf8mb4_bin NOT NULL,
  `details` longtext COLLATE utf8mb4_bin NOT NULL,
  `signature` longtext COLLATE utf8mb4_bin,
  PRIMARY KEY (`object_key`,`from_release`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `sqldeploy_objects` WRITE;
/*!40000 ALTER TABLE `sqldeploy_objects` DISABLE KEYS */;
INSERT INTO `sqldeploy_objects` VALUES
('1a2491a89a0811da964dda5736836f81',1,NULL,'create','inline','','usp_sorted','1:c6047a9daff05ac52ed707b8b6a68e5b','','','{\"id\":{\"kind\":\"inline\",\"schema\":\"\",\"name\":\"usp_sorted\"},\"after\":[],\"settings\":{},\"traits\":[],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT id FROM item ORDER BY id\"],\"mentions\":[\"select\",\"id\",\"from\",\"item\",\"order\",\"by\"],\"rolling\":true}','{\"group\":\"procs\",\"wrapper\":[\"sorted\"],\"result\":\"column\",\"params\":[],\"columns\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false}],\"call\":{\"statements\":[[\"SELECT id FROM item ORDER BY id\"]]}}'),
('26f0ecabffd330e799e974c3ef8e03bd',1,NULL,'create','function','','twice','1:1044e8e4dddf213434a0c9819bee5fad','CREATE FUNCTION twice(n integer) RETURNS integer DETERMINISTIC SQL SECURITY INVOKER RETURN n * 2','CREATE FUNCTION `twice`(n integer) RETURNS int\n    DETERMINISTIC\n    SQL SECURITY INVOKER\nRETURN n * 2','{\"id\":{\"schema\":\"\",\"kind\":\"function\",\"name\":\"twice\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"statedSettings\":[],\"declared\":[],\"granted\":[],\"probes\":[],\"mentions\":[\"create\",\"function\",\"twice\",\"n\",\"integer\",\"returns\",\"deterministic\",\"sql\",\"security\",\"invoker\",\"return\"]}','{\"group\":\"procs\",\"wrapper\":[\"twice\"],\"result\":\"scalar\",\"certain\":true,\"params\":[{\"name\":\"n\",\"type\":{\"kind\":\"integer\",\"sql\":\"int\"},\"nullable\":true,\"optional\":false}],\"columns\":[{\"name\":\"twice\",\"type\":{\"kind\":\"integer\",\"sql\":\"int\"},\"nullable\":true}],\"call\":{\"routine\":\"twice\",\"statements\":[[\"SELECT `twice`(\",[{\"param\":\"n\"}],\") AS `twice`\"]]}}'),
('469bd577f833587c161f0bb7ea4cc9e7',1,2,'create','procedure','','usp_get_item','1:83614bb3ef7dddf3b3d5a1fc79e1b855','CREATE PROCEDURE usp_get_item(IN p_id BIGINT)\nSQL SECURITY INVOKER\nBEGIN\n  SELECT id, name FROM item WHERE id = p_id;\nEND','CREATE PROCEDURE `usp_get_item`(IN p_id BIGINT)\n    SQL SECURITY INVOKER\nBEGIN\n  SELECT id, name FROM item WHERE id = p_id;\nEND','{\"id\":{\"schema\":\"\",\"kind\":\"procedure\",\"name\":\"usp_get_item\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT id, name FROM item WHERE id = ?\"],\"mentions\":[\"select\",\"id\",\"name\",\"from\",\"item\",\"where\"],\"rolling\":true}','{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false},{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item\",\"statements\":[[\"CALL usp_get_item(\",[{\"param\":\"id\"}],\")\"]]}}'),
('469bd577f833587c161f0bb7ea4cc9e7',2,3,'replace','procedure','','usp_get_item','1:7f32dce973d04e345788dbe9b269b863','CREATE PROCEDURE usp_get_item(IN p_id BIGINT)\nSQL SECURITY INVOKER\nBEGIN\n  SELECT name, price FROM item WHERE id = p_id;\nEND','CREATE PROCEDURE `usp_get_item`(IN p_id BIGINT)\n    SQL SECURITY INVOKER\nBEGIN\n  SELECT name, price FROM item WHERE id = p_id;\nEND','{\"id\":{\"schema\":\"\",\"kind\":\"procedure\",\"name\":\"usp_get_item\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT name, price FROM item WHERE id = ?\"],\"mentions\":[\"select\",\"name\",\"price\",\"from\",\"item\",\"where\",\"id\"],\"rolling\":true}','{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false},{\"name\":\"price\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item\",\"statements\":[[\"CALL usp_get_item(\",[{\"param\":\"id\"}],\")\"]]}}'),
('469bd577f833587c161f0bb7ea4cc9e7',3,4,'replace','procedure','','usp_get_item','1:83614bb3ef7dddf3b3d5a1fc79e1b855','CREATE PROCEDURE usp_get_item(IN p_id BIGINT)\nSQL SECURITY INVOKER\nBEGIN\n  SELECT id, name FROM item WHERE id = p_id;\nEND','CREATE PROCEDURE `usp_get_item`(IN p_id BIGINT)\n    SQL SECURITY INVOKER\nBEGIN\n  SELECT id, name FROM item WHERE id = p_id;\nEND','{\"id\":{\"schema\":\"\",\"kind\":\"procedure\",\"name\":\"usp_get_item\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT id, name FROM item WHERE id = ?\"],\"mentions\":[\"select\",\"id\",\"name\",\"from\",\"item\",\"where\"],\"rolling\":true}','{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false},{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item\",\"statements\":[[\"CALL usp_get_item(\",[{\"param\":\"id\"}],\")\"]]}}'),
('469bd577f833587c161f0bb7ea4cc9e7',4,NULL,'replace','procedure','','usp_get_item','1:7f32dce973d04e345788dbe9b269b863','CREATE PROCEDURE usp_get_item(IN p_id BIGINT)\nSQL SECURITY INVOKER\nBEGIN\n  SELECT name, price FROM item WHERE id = p_id;\nEND','CREATE PROCEDURE `usp_get_item`(IN p_id BIGINT)\n    SQL SECURITY INVOKER\nBEGIN\n  SELECT name, price FROM item WHERE id = p_id;\nEND','{\"id\":{\"schema\":\"\",\"kind\":\"procedure\",\"name\":\"usp_get_item\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT name, price FROM item WHERE id = ?\"],\"mentions\":[\"select\",\"name\",\"price\",\"from\",\"item\",\"where\",\"id\"],\"rolling\":true}','{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false},{\"name\":\"price\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item\",\"statements\":[[\"CALL usp_get_item(\",[{\"param\":\"id\"}],\")\"]]}}'),
('5e60731652057c5df21579a8b59c5487',1,NULL,'create','trigger','','logged','1:77a29770a8b217d6bfba301007004873','CREATE TRIGGER logged AFTER INSERT ON item FOR EACH ROW INSERT INTO log VALUES (NEW.id)','CREATE TRIGGER `logged` AFTER INSERT ON `item` FOR EACH ROW INSERT INTO log VALUES (NEW.id)','{\"id\":{\"schema\":\"\",\"kind\":\"trigger\",\"name\":\"logged\",\"table\":\"item\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"statedSettings\":[],\"declared\":[],\"granted\":[],\"probes\":[],\"mentions\":[\"create\",\"trigger\",\"logged\",\"after\",\"insert\",\"on\",\"item\",\"for\",\"each\",\"row\",\"into\",\"log\",\"values\",\"new\",\"id\"]}',NULL),
('65f7684469b196fa9902466ab6fc3bc1',1,2,'create','procedure','','usp_get_item_5666d7c8','1:83614bb3ef7dddf3b3d5a1fc79e1b855','CREATE PROCEDURE usp_get_item_5666d7c8(IN p_id BIGINT)\nSQL SECURITY INVOKER\nBEGIN\n  SELECT id, name FROM item WHERE id = p_id;\nEND','CREATE PROCEDURE `usp_get_item_5666d7c8`(IN p_id BIGINT)\n    SQL SECURITY INVOKER\nBEGIN\n  SELECT id, name FROM item WHERE id = p_id;\nEND','{\"id\":{\"schema\":\"\",\"kind\":\"procedure\",\"name\":\"usp_get_item_5666d7c8\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT id, name FROM item WHERE id = ?\"],\"mentions\":[\"select\",\"id\",\"name\",\"from\",\"item\",\"where\"],\"version\":{\"block\":\"get-item\",\"base\":\"usp_get_item\",\"fingerprint\":\"5666d7c8\",\"since\":1,\"source\":{\"form\":\"block\",\"label\":\"get-item\",\"schema\":\"\",\"wrapper\":[\"getItem\"],\"name\":\"usp_get_item\",\"security\":\"invoker\",\"inline\":false,\"checksum\":\"1:83614bb3ef7dddf3b3d5a1fc79e1b855\",\"result\":\"maybe\",\"statements\":[{\"text\":\"SELECT id, name FROM item WHERE id = :id\",\"placeholders\":[{\"name\":\"id\",\"style\":\"value\",\"start\":37,\"end\":40}]}],\"params\":[],\"columns\":[]}}}','{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false},{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item_5666d7c8\",\"statements\":[[\"CALL usp_get_item_5666d7c8(\",[{\"param\":\"id\"}],\")\"]]}}'),
('65f7684469b196fa9902466ab6fc3bc1',2,3,'supersede','procedure','','usp_get_item_5666d7c8','1:83614bb3ef7dddf3b3d5a1fc79e1b855','CREATE PROCEDURE usp_get_item_5666d7c8(IN p_id BIGINT)\nSQL SECURITY INVOKER\nBEGIN\n  SELECT id, name FROM item WHERE id = p_id;\nEND','CREATE PROCEDURE `usp_get_item_5666d7c8`(IN p_id BIGINT)\n    SQL SECURITY INVOKER\nBEGIN\n  SELECT id, name FROM item WHERE id = p_id;\nEND','{\"id\":{\"schema\":\"\",\"kind\":\"procedure\",\"name\":\"usp_get_item_5666d7c8\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT id, name FROM item WHERE id = ?\"],\"mentions\":[\"select\",\"id\",\"name\",\"from\",\"item\",\"where\"],\"version\":{\"block\":\"get-item\",\"base\":\"usp_get_item\",\"fingerprint\":\"5666d7c8\",\"since\":1,\"source\":{\"form\":\"block\",\"label\":\"get-item\",\"schema\":\"\",\"wrapper\":[\"getItem\"],\"name\":\"usp_get_item\",\"security\":\"invoker\",\"inline\":false,\"checksum\":\"1:83614bb3ef7dddf3b3d5a1fc79e1b855\",\"result\":\"maybe\",\"statements\":[{\"text\":\"SELECT id, name FROM item WHERE id = :id\",\"placeholders\":[{\"name\":\"id\",\"style\":\"value\",\"start\":37,\"end\":40}]}],\"params\":[],\"columns\":[]},\"supersededIn\":2,\"promised\":{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false},{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item_5666d7c8\",\"statements\":[[\"CALL usp_get_item_5666d7c8(\",[{\"param\":\"id\"}],\")\"]]}}}}','{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false},{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item_5666d7c8\",\"statements\":[[\"CALL usp_get_item_5666d7c8(\",[{\"param\":\"id\"}],\")\"]]}}'),
('65f7684469b196fa9902466ab6fc3bc1',3,4,'replace','procedure','','usp_get_item_5666d7c8','1:83614bb3ef7dddf3b3d5a1fc79e1b855','CREATE PROCEDURE usp_get_item_5666d7c8(IN p_id BIGINT)\nSQL SECURITY INVOKER\nBEGIN\n  SELECT id, name FROM item WHERE id = p_id;\nEND','CREATE PROCEDURE `usp_get_item_5666d7c8`(IN p_id BIGINT)\n    SQL SECURITY INVOKER\nBEGIN\n  SELECT id, name FROM item WHERE id = p_id;\nEND','{\"id\":{\"schema\":\"\",\"kind\":\"procedure\",\"name\":\"usp_get_item_5666d7c8\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT id, name FROM item WHERE id = ?\"],\"mentions\":[\"select\",\"id\",\"name\",\"from\",\"item\",\"where\"],\"version\":{\"block\":\"get-item\",\"base\":\"usp_get_item\",\"fingerprint\":\"5666d7c8\",\"since\":1,\"source\":{\"form\":\"block\",\"label\":\"get-item\",\"schema\":\"\",\"wrapper\":[\"getItem\"],\"name\":\"usp_get_item\",\"security\":\"invoker\",\"inline\":false,\"checksum\":\"1:83614bb3ef7dddf3b3d5a1fc79e1b855\",\"result\":\"maybe\",\"statements\":[{\"text\":\"SELECT id, name FROM item WHERE id = :id\",\"placeholders\":[{\"name\":\"id\",\"style\":\"value\",\"start\":37,\"end\":40}]}],\"params\":[],\"columns\":[]}}}','{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false},{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item_5666d7c8\",\"statements\":[[\"CALL usp_get_item_5666d7c8(\",[{\"param\":\"id\"}],\")\"]]}}'),
('65f7684469b196fa9902466ab6fc3bc1',4,NULL,'supersede','procedure','','usp_get_item_5666d7c8','1:83614bb3ef7dddf3b3d5a1fc79e1b855','CREATE PROCEDURE usp_get_item_5666d7c8(IN p_id BIGINT)\nSQL SECURITY INVOKER\nBEGIN\n  SELECT id, name FROM item WHERE id = p_id;\nEND','CREATE PROCEDURE `usp_get_item_5666d7c8`(IN p_id BIGINT)\n    SQL SECURITY INVOKER\nBEGIN\n  SELECT id, name FROM item WHERE id = p_id;\nEND','{\"id\":{\"schema\":\"\",\"kind\":\"procedure\",\"name\":\"usp_get_item_5666d7c8\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT id, name FROM item WHERE id = ?\"],\"mentions\":[\"select\",\"id\",\"name\",\"from\",\"item\",\"where\"],\"version\":{\"block\":\"get-item\",\"base\":\"usp_get_item\",\"fingerprint\":\"5666d7c8\",\"since\":1,\"source\":{\"form\":\"block\",\"label\":\"get-item\",\"schema\":\"\",\"wrapper\":[\"getItem\"],\"name\":\"usp_get_item\",\"security\":\"invoker\",\"inline\":false,\"checksum\":\"1:83614bb3ef7dddf3b3d5a1fc79e1b855\",\"result\":\"maybe\",\"statements\":[{\"text\":\"SELECT id, name FROM item WHERE id = :id\",\"placeholders\":[{\"name\":\"id\",\"style\":\"value\",\"start\":37,\"end\":40}]}],\"params\":[],\"columns\":[]},\"supersededIn\":4,\"promised\":{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false},{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item_5666d7c8\",\"statements\":[[\"CALL usp_get_item_5666d7c8(\",[{\"param\":\"id\"}],\")\"]]}}}}','{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false},{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item_5666d7c8\",\"statements\":[[\"CALL usp_get_item_5666d7c8(\",[{\"param\":\"id\"}],\")\"]]}}'),
('775b622a5b7206ca2e90ad91758fc523',1,NULL,'create','procedure','','usp_count_cheap','1:9b064e4fe2a79852578409ce5ecad043','CREATE PROCEDURE usp_count_cheap()\nSQL SECURITY INVOKER\nBEGIN\n  SELECT count(*) FROM cheap;\nEND','CREATE PROCEDURE `usp_count_cheap`()\n    SQL SECURITY INVOKER\nBEGIN\n  SELECT count(*) FROM cheap;\nEND','{\"id\":{\"schema\":\"\",\"kind\":\"procedure\",\"name\":\"usp_count_cheap\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT count(*) FROM cheap\"],\"mentions\":[\"select\",\"count\",\"from\",\"cheap\"],\"rolling\":true}','{\"group\":\"procs\",\"wrapper\":[\"countCheap\"],\"result\":\"scalar\",\"certain\":true,\"params\":[],\"columns\":[{\"name\":\"count(*)\",\"type\":{\"kind\":\"bigint\",\"sql\":\"BIGINT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_count_cheap\",\"statements\":[[\"CALL usp_count_cheap(\",[],\")\"]]}}'),
('862ef6164d261b6fdb9edb4bc509c6d2',1,2,'create','view','','cheap','1:d7ebf97ca346ead558b5951490778256','CREATE VIEW `cheap` AS\nSELECT id, name, price FROM item WHERE price < 10','CREATE ALGORITHM=UNDEFINED SQL SECURITY DEFINER VIEW `cheap` AS select `item`.`id` AS `id`,`item`.`name` AS `name`,`item`.`price` AS `price` from `item` where (`item`.`price` < 10)','{\"id\":{\"schema\":\"\",\"kind\":\"view\",\"name\":\"cheap\"},\"after\":[],\"settings\":{\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT id, name, price FROM item WHERE price < 10\"],\"mentions\":[\"select\",\"id\",\"name\",\"price\",\"from\",\"item\",\"where\"]}','{\"group\":\"views\",\"wrapper\":[\"cheap\"],\"result\":\"many\",\"params\":[],\"columns\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false},{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false},{\"name\":\"price\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false}],\"call\":{\"statements\":[[\"SELECT * FROM `cheap`\"]]}}'),
('862ef6164d261b6fdb9edb4bc509c6d2',2,3,'replace','view','','cheap','1:515ad639b75c0f758fe85c2e0b326608','CREATE VIEW `cheap` AS\nSELECT name, id, stock FROM item WHERE price < 20','CREATE ALGORITHM=UNDEFINED SQL SECURITY DEFINER VIEW `cheap` AS select `item`.`name` AS `name`,`item`.`id` AS `id`,`item`.`stock` AS `stock` from `item` where (`item`.`price` < 20)','{\"id\":{\"schema\":\"\",\"kind\":\"view\",\"name\":\"cheap\"},\"after\":[],\"settings\":{\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT name, id, stock FROM item WHERE price < 20\"],\"mentions\":[\"select\",\"name\",\"id\",\"stock\",\"from\",\"item\",\"where\",\"price\"]}','{\"group\":\"views\",\"wrapper\":[\"cheap\"],\"result\":\"many\",\"params\":[],\"columns\":[{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false},{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false},{\"name\":\"stock\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":true}],\"call\":{\"statements\":[[\"SELECT * FROM `cheap`\"]]}}'),
('862ef6164d261b6fdb9edb4bc509c6d2',3,4,'replace','view','','cheap','1:d7ebf97ca346ead558b5951490778256','CREATE VIEW `cheap` AS\nSELECT id, name, price FROM item WHERE price < 10','CREATE ALGORITHM=UNDEFINED SQL SECURITY DEFINER VIEW `cheap` AS select `item`.`id` AS `id`,`item`.`name` AS `name`,`item`.`price` AS `price` from `item` where (`item`.`price` < 10)','{\"id\":{\"schema\":\"\",\"kind\":\"view\",\"name\":\"cheap\"},\"after\":[],\"settings\":{\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT id, name, price FROM item WHERE price < 10\"],\"mentions\":[\"select\",\"id\",\"name\",\"price\",\"from\",\"item\",\"where\"]}','{\"group\":\"views\",\"wrapper\":[\"cheap\"],\"result\":\"many\",\"params\":[],\"columns\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false},{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false},{\"name\":\"price\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false}],\"call\":{\"statements\":[[\"SELECT * FROM `cheap`\"]]}}'),
('862ef6164d261b6fdb9edb4bc509c6d2',4,NULL,'replace','view','','cheap','1:515ad639b75c0f758fe85c2e0b326608','CREATE VIEW `cheap` AS\nSELECT name, id, stock FROM item WHERE price < 20','CREATE ALGORITHM=UNDEFINED SQL SECURITY DEFINER VIEW `cheap` AS select `item`.`name` AS `name`,`item`.`id` AS `id`,`item`.`stock` AS `stock` from `item` where (`item`.`price` < 20)','{\"id\":{\"schema\":\"\",\"kind\":\"view\",\"name\":\"cheap\"},\"after\":[],\"settings\":{\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT name, id, stock FROM item WHERE price < 20\"],\"mentions\":[\"select\",\"name\",\"id\",\"stock\",\"from\",\"item\",\"where\",\"price\"]}','{\"group\":\"views\",\"wrapper\":[\"cheap\"],\"result\":\"many\",\"params\":[],\"columns\":[{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false},{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false},{\"name\":\"stock\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":true}],\"call\":{\"statements\":[[\"SELECT * FROM `cheap`\"]]}}'),
('bcc69b52c62eb830a88265f2f3426611',1,NULL,'create','procedure','','usp_count_cheap_fcc2512f','1:9b064e4fe2a79852578409ce5ecad043','CREATE PROCEDURE usp_count_cheap_fcc2512f()\nSQL SECURITY INVOKER\nBEGIN\n  SELECT count(*) FROM cheap;\nEND','CREATE PROCEDURE `usp_count_cheap_fcc2512f`()\n    SQL SECURITY INVOKER\nBEGIN\n  SELECT count(*) FROM cheap;\nEND','{\"id\":{\"schema\":\"\",\"kind\":\"procedure\",\"name\":\"usp_count_cheap_fcc2512f\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT count(*) FROM cheap\"],\"mentions\":[\"select\",\"count\",\"from\",\"cheap\"],\"version\":{\"block\":\"count-cheap\",\"base\":\"usp_count_cheap\",\"fingerprint\":\"fcc2512f\",\"since\":1,\"source\":{\"form\":\"block\",\"label\":\"count-cheap\",\"schema\":\"\",\"wrapper\":[\"countCheap\"],\"name\":\"usp_count_cheap\",\"security\":\"invoker\",\"inline\":false,\"checksum\":\"1:9b064e4fe2a79852578409ce5ecad043\",\"result\":\"scalar\",\"statements\":[{\"text\":\"SELECT count(*) FROM cheap\",\"placeholders\":[]}],\"params\":[],\"columns\":[]}}}','{\"group\":\"procs\",\"wrapper\":[\"countCheap\"],\"result\":\"scalar\",\"certain\":true,\"params\":[],\"columns\":[{\"name\":\"count(*)\",\"type\":{\"kind\":\"bigint\",\"sql\":\"BIGINT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_count_cheap_fcc2512f\",\"statements\":[[\"CALL usp_count_cheap_fcc2512f(\",[],\")\"]]}}'),
('ce4513914dcba53f1b3aea32dea8305d',2,3,'create','procedure','','usp_get_item_a6578946','1:7f32dce973d04e345788dbe9b269b863','CREATE PROCEDURE usp_get_item_a6578946(IN p_id BIGINT)\nSQL SECURITY INVOKER\nBEGIN\n  SELECT name, price FROM item WHERE id = p_id;\nEND','CREATE PROCEDURE `usp_get_item_a6578946`(IN p_id BIGINT)\n    SQL SECURITY INVOKER\nBEGIN\n  SELECT name, price FROM item WHERE id = p_id;\nEND','{\"id\":{\"schema\":\"\",\"kind\":\"procedure\",\"name\":\"usp_get_item_a6578946\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT name, price FROM item WHERE id = ?\"],\"mentions\":[\"select\",\"name\",\"price\",\"from\",\"item\",\"where\",\"id\"],\"version\":{\"block\":\"get-item\",\"base\":\"usp_get_item\",\"fingerprint\":\"a6578946\",\"since\":2,\"source\":{\"form\":\"block\",\"label\":\"get-item\",\"schema\":\"\",\"wrapper\":[\"getItem\"],\"name\":\"usp_get_item\",\"security\":\"invoker\",\"inline\":false,\"checksum\":\"1:7f32dce973d04e345788dbe9b269b863\",\"result\":\"maybe\",\"statements\":[{\"text\":\"SELECT name, price FROM item WHERE id = :id\",\"placeholders\":[{\"name\":\"id\",\"style\":\"value\",\"start\":40,\"end\":43}]}],\"params\":[],\"columns\":[]}}}','{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false},{\"name\":\"price\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item_a6578946\",\"statements\":[[\"CALL usp_get_item_a6578946(\",[{\"param\":\"id\"}],\")\"]]}}'),
('ce4513914dcba53f1b3aea32dea8305d',3,4,'supersede','procedure','','usp_get_item_a6578946','1:7f32dce973d04e345788dbe9b269b863','CREATE PROCEDURE usp_get_item_a6578946(IN p_id BIGINT)\nSQL SECURITY INVOKER\nBEGIN\n  SELECT name, price FROM item WHERE id = p_id;\nEND','CREATE PROCEDURE `usp_get_item_a6578946`(IN p_id BIGINT)\n    SQL SECURITY INVOKER\nBEGIN\n  SELECT name, price FROM item WHERE id = p_id;\nEND','{\"id\":{\"schema\":\"\",\"kind\":\"procedure\",\"name\":\"usp_get_item_a6578946\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT name, price FROM item WHERE id = ?\"],\"mentions\":[\"select\",\"name\",\"price\",\"from\",\"item\",\"where\",\"id\"],\"version\":{\"block\":\"get-item\",\"base\":\"usp_get_item\",\"fingerprint\":\"a6578946\",\"since\":2,\"source\":{\"form\":\"block\",\"label\":\"get-item\",\"schema\":\"\",\"wrapper\":[\"getItem\"],\"name\":\"usp_get_item\",\"security\":\"invoker\",\"inline\":false,\"checksum\":\"1:7f32dce973d04e345788dbe9b269b863\",\"result\":\"maybe\",\"statements\":[{\"text\":\"SELECT name, price FROM item WHERE id = :id\",\"placeholders\":[{\"name\":\"id\",\"style\":\"value\",\"start\":40,\"end\":43}]}],\"params\":[],\"columns\":[]},\"supersededIn\":3,\"promised\":{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false},{\"name\":\"price\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item_a6578946\",\"statements\":[[\"CALL usp_get_item_a6578946(\",[{\"param\":\"id\"}],\")\"]]}}}}','{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false},{\"name\":\"price\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item_a6578946\",\"statements\":[[\"CALL usp_get_item_a6578946(\",[{\"param\":\"id\"}],\")\"]]}}'),
('ce4513914dcba53f1b3aea32dea8305d',4,NULL,'replace','procedure','','usp_get_item_a6578946','1:7f32dce973d04e345788dbe9b269b863','CREATE PROCEDURE usp_get_item_a6578946(IN p_id BIGINT)\nSQL SECURITY INVOKER\nBEGIN\n  SELECT name, price FROM item WHERE id = p_id;\nEND','CREATE PROCEDURE `usp_get_item_a6578946`(IN p_id BIGINT)\n    SQL SECURITY INVOKER\nBEGIN\n  SELECT name, price FROM item WHERE id = p_id;\nEND','{\"id\":{\"schema\":\"\",\"kind\":\"procedure\",\"name\":\"usp_get_item_a6578946\"},\"after\":[],\"settings\":{\"sql_mode\":\"ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION\",\"collation_connection\":\"utf8mb4_0900_ai_ci\"},\"traits\":[{\"type\":\"owner\",\"name\":\"\",\"value\":\"`root`@`localhost`\"}],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT name, price FROM item WHERE id = ?\"],\"mentions\":[\"select\",\"name\",\"price\",\"from\",\"item\",\"where\",\"id\"],\"version\":{\"block\":\"get-item\",\"base\":\"usp_get_item\",\"fingerprint\":\"a6578946\",\"since\":2,\"source\":{\"form\":\"block\",\"label\":\"get-item\",\"schema\":\"\",\"wrapper\":[\"getItem\"],\"name\":\"usp_get_item\",\"security\":\"invoker\",\"inline\":false,\"checksum\":\"1:7f32dce973d04e345788dbe9b269b863\",\"result\":\"maybe\",\"statements\":[{\"text\":\"SELECT name, price FROM item WHERE id = :id\",\"placeholders\":[{\"name\":\"id\",\"style\":\"value\",\"start\":40,\"end\":43}]}],\"params\":[],\"columns\":[]}}}','{\"group\":\"procs\",\"wrapper\":[\"getItem\"],\"result\":\"maybe\",\"params\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"BIGINT\"},\"nullable\":false,\"optional\":false}],\"columns\":[{\"name\":\"name\",\"type\":{\"kind\":\"string\",\"sql\":\"LONGTEXT\"},\"nullable\":false},{\"name\":\"price\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false}],\"call\":{\"routine\":\"usp_get_item_a6578946\",\"statements\":[[\"CALL usp_get_item_a6578946(\",[{\"param\":\"id\"}],\")\"]]}}'),
('f07f8df85dbfe3448805dfe6bb1c45e9',1,NULL,'create','inline','','usp_sorted_6da574c6','1:c6047a9daff05ac52ed707b8b6a68e5b','','','{\"id\":{\"kind\":\"inline\",\"schema\":\"\",\"name\":\"usp_sorted_6da574c6\"},\"after\":[],\"settings\":{},\"traits\":[],\"propertiesVersion\":2,\"declared\":[],\"granted\":[],\"probes\":[\"SELECT id FROM item ORDER BY id\"],\"mentions\":[\"select\",\"id\",\"from\",\"item\",\"order\",\"by\"],\"version\":{\"block\":\"sorted\",\"base\":\"usp_sorted\",\"fingerprint\":\"6da574c6\",\"since\":1,\"source\":{\"form\":\"block\",\"label\":\"sorted\",\"schema\":\"\",\"wrapper\":[\"sorted\"],\"name\":\"usp_sorted\",\"security\":\"invoker\",\"inline\":true,\"checksum\":\"1:c6047a9daff05ac52ed707b8b6a68e5b\",\"result\":\"column\",\"statements\":[{\"text\":\"SELECT id FROM item ORDER BY id\",\"placeholders\":[]}],\"params\":[],\"columns\":[]}}}','{\"group\":\"procs\",\"wrapper\":[\"sorted\"],\"result\":\"column\",\"params\":[],\"columns\":[{\"name\":\"id\",\"type\":{\"kind\":\"integer\",\"sql\":\"INT\"},\"nullable\":false}],\"call\":{\"statements\":[[\"SELECT id FROM item ORDER BY id\"]]}}');
/*!40000 ALTER TABLE `sqldeploy_objects` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `sqldeploy_releases`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `sqldeploy_releases` (
  `id` int NOT NULL,
  `action` varchar(16) COLLATE utf8mb4_bin NOT NULL,
  `restored` int DEFAULT NULL,
  `deployed_at` varchar(32) COLLATE utf8mb4_bin NOT NULL,
  `deployed_by` text COLLATE utf8mb4_bin,
  `account` text COLLATE utf8mb4_bin,
  `git_commit` text COLLATE utf8mb4_bin,
  `tool_version` text COLLATE utf8mb4_bin,
  `server` text COLLATE utf8mb4_bin,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `sqldeploy_releases` WRITE;
/*!40000 ALTER TABLE `sqldeploy_releases` DISABLE KEYS */;
INSERT INTO `sqldeploy_releases` VALUES
(1,'up',NULL,'2026-12-24T14:46:28.166Z','root','root@localhost',NULL,'0.1.0','MySQL 9.7.4'),
(2,'up',NULL,'2026-12-24T14:46:28.432Z','root','root@localhost',NULL,'0.1.0','MySQL 9.7.4'),
(3,'down',1,'2026-12-24T14:46:28.687Z','root','root@localhost',NULL,'0.1.0','MySQL 9.7.4'),
(4,'up',NULL,'2026-12-24T14:46:28.945Z','root','root@localhost',NULL,'0.1.0','MySQL 9.7.4');
/*!40000 ALTER TABLE `sqldeploy_releases` ENABLE KEYS */;
UNLOCK TABLES;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 DROP FUNCTION IF EXISTS `twice` */;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` FUNCTION `twice`(n integer) RETURNS int
    DETERMINISTIC
    SQL SECURITY INVOKER
RETURN n * 2
;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 DROP PROCEDURE IF EXISTS `usp_count_cheap` */;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `usp_count_cheap`()
    SQL SECURITY INVOKER
BEGIN
  SELECT count(*) FROM cheap;
END
;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 DROP PROCEDURE IF EXISTS `usp_count_cheap_fcc2512f` */;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `usp_count_cheap_fcc2512f`()
    SQL SECURITY INVOKER
BEGIN
  SELECT count(*) FROM cheap;
END
;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 DROP PROCEDURE IF EXISTS `usp_get_item` */;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `usp_get_item`(IN p_id BIGINT)
    SQL SECURITY INVOKER
BEGIN
  SELECT name, price FROM item WHERE id = p_id;
END
;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 DROP PROCEDURE IF EXISTS `usp_get_item_5666d7c8` */;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `usp_get_item_5666d7c8`(IN p_id BIGINT)
    SQL SECURITY INVOKER
BEGIN
  SELECT id, name FROM item WHERE id = p_id;
END
;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 DROP PROCEDURE IF EXISTS `usp_get_item_a6578946` */;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `usp_get_item_a6578946`(IN p_id BIGINT)
    SQL SECURITY INVOKER
BEGIN
  SELECT name, price FROM item WHERE id = p_id;
END
;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50001 DROP VIEW IF EXISTS `cheap`*/;
/*!50001 SET @saved_cs_client          = @@character_set_client */;
/*!50001 SET @saved_cs_results         = @@character_set_results */;
/*!50001 SET @saved_col_connection     = @@collation_connection */;
/*!50001 SET character_set_client      = utf8mb4 */;
/*!50001 SET character_set_results     = utf8mb4 */;
/*!50001 SET collation_connection      = utf8mb4_0900_ai_ci */;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 DEFINER=`root`@`localhost` SQL SECURITY DEFINER */
/*!50001 VIEW `cheap` AS select `item`.`name` AS `name`,`item`.`id` AS `id`,`item`.`stock` AS `stock` from `item` where (`item`.`price` < 20) */;
/*!50001 SET character_set_client      = @saved_cs_client */;
/*!50001 SET character_set_results     = @saved_cs_results */;
/*!50001 SET collation_connection      = @saved_col_connection */;
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;

