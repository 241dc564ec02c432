--
-- PostgreSQL database dump
--


-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

--
-- Name: logged_fn(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.logged_fn() RETURNS trigger
    LANGUAGE plpgsql
    AS $$BEGIN INSERT INTO log VALUES (NEW.id); RETURN NEW; END$$;


--
-- Name: twice(integer); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.twice(n integer) RETURNS integer
    LANGUAGE sql IMMUTABLE
    RETURN (n * 2);


--
-- Name: usp_count_cheap(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.usp_count_cheap() RETURNS TABLE(count bigint)
    LANGUAGE plpgsql
    AS $$
#variable_conflict use_column
BEGIN
  RETURN QUERY
  SELECT count(*) FROM cheap;
END
$$;


--
-- Name: usp_count_cheap_93682a68(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.usp_count_cheap_93682a68() RETURNS TABLE(count bigint)
    LANGUAGE plpgsql
    AS $$
#variable_conflict use_column
BEGIN
  RETURN QUERY
  SELECT count(*) FROM cheap;
END
$$;


--
-- Name: usp_get_item(bigint); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.usp_get_item(p_id bigint) RETURNS TABLE(name character varying, price integer)
    LANGUAGE plpgsql
    AS $$
#variable_conflict use_column
BEGIN
  RETURN QUERY
  SELECT name, price FROM item WHERE id = usp_get_item.p_id;
END
$$;


--
-- Name: usp_get_item_684e98c1(bigint); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.usp_get_item_684e98c1(p_id bigint) RETURNS TABLE(name character varying, price integer)
    LANGUAGE plpgsql
    AS $$
#variable_conflict use_column
BEGIN
  RETURN QUERY
  SELECT name, price FROM item WHERE id = usp_get_item_684e98c1.p_id;
END
$$;


--
-- Name: usp_get_item_9362f12a(bigint); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.usp_get_item_9362f12a(p_id bigint) RETURNS TABLE(id integer, name character varying)
    LANGUAGE plpgsql
    AS $$
#variable_conflict use_column
BEGIN
  RETURN QUERY
  SELECT id, name FROM item WHERE id = usp_get_item_9362f12a.p_id;
END
$$;


SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: item; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.item (
    id integer NOT NULL,
    name character varying(40) NOT NULL,
    price integer NOT NULL,
    note character varying(40),
    stock integer
);


--
-- Name: cheap; Type: VIEW; Schema: public; Owner: -
--

CREATE VIEW public.cheap AS
 SELECT item.name,
    item.id,
    item.stock
   FROM public.item
  WHERE (item.price < 20);


--
-- Name: log; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.log (
    n integer
);


--
-- Name: sqldeploy_journal; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.sqldeploy_journal (
    step integer NOT NULL,
    kind character varying(16) NOT NULL,
    body text NOT NULL
);


--
-- Name: sqldeploy_ledger; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.sqldeploy_ledger (
    name character varying(64) NOT NULL,
    value text NOT NULL
);


--
-- Name: sqldeploy_migrations; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.sqldeploy_migrations (
    id integer NOT NULL,
    name text NOT NULL,
    file text NOT NULL,
    checksum character varying(64) NOT NULL,
    state character varying(64) NOT NULL,
    from_release integer,
    until_release integer,
    source_text text NOT NULL
);


--
-- Name: sqldeploy_objects; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.sqldeploy_objects (
    object_key character varying(32) NOT NULL,
    from_release integer NOT NULL,
    until_release integer,
    action character varying(64) NOT NULL,
    kind character varying(64) NOT NULL,
    schema_name character varying(64) NOT NULL,
    name character varying(64) NOT NULL,
    checksum character varying(64) NOT NULL,
    ddl text NOT NULL,
    definition text NOT NULL,
    details text NOT NULL,
    signature text
);


--
-- Name: sqldeploy_releases; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.sqldeploy_releases (
    id integer NOT NULL,
    action character varying(16) NOT NULL,
    restored integer,
    deployed_at character varying(32) NOT NULL,
    deployed_by text,
    account text,
    git_commit text,
    tool_version text,
    server text
);


--
-- Data for Name: item; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.item (id, name, price, note, stock) FROM stdin;
1	pen	3	blue	\N
2	ink	12	\N	\N
\.


--
-- Data for Name: log; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.log (n) FROM stdin;
\.


--
-- Data for Name: sqldeploy_journal; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.sqldeploy_journal (step, kind, body) FROM stdin;
\.


--
-- Data for Name: sqldeploy_ledger; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.sqldeploy_ledger (name, value) FROM stdin;
format	2
tables	{"item":"-orbd4xwSR 8hjRH9FApN EB9dclMmZ1 UcrTMlEKf1 WowVTB-lzf iIxz0_KgPS","log":"mreRAT_OUr","extension plpgsql":"0P9ZdLaqUs"}
\.


--
-- Data for Name: sqldeploy_migrations; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.sqldeploy_migrations (id, name, file, checksum, state, from_release, until_release, source_text) FROM stdin;
1	1_item	migrations/1_item.sql	1:3f974a822b2d920c836a64f6787ec8c0	applied	1	\N	-- migrate:up\nCREATE TABLE item (id integer PRIMARY KEY, name varchar(40) NOT NULL, price integer NOT NULL, note varchar(40));\nINSERT INTO item VALUES (1, 'pen', 3, 'blue'), (2, 'ink', 12, NULL);\n-- migrate:down\nDROP TABLE item;\n
2	2_log	migrations/2_log.cjs	1:adc553ea2a9a430aa5e6b3a8ef44d9a3	applied	1	\N	exports.up = (knex) => knex.schema.createTable("log", (t) => t.integer("n"));\nexports.down = (knex) => knex.schema.dropTable("log");
3	3_stock	migrations/3_stock.sql	1:1a544a4f6c3838ea2d2d9de187973b46	reverted	2	3	-- migrate:up\nALTER TABLE item ADD COLUMN stock integer;\n-- migrate:down\nALTER TABLE item DROP COLUMN stock;
4	3_stock	migrations/3_stock.sql	1:1a544a4f6c3838ea2d2d9de187973b46	applied	4	\N	-- migrate:up\nALTER TABLE item ADD COLUMN stock integer;\n-- migrate:down\nALTER TABLE item DROP COLUMN stock;
\.


--
-- Data for Name: sqldeploy_objects; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.sqldeploy_objects (object_key, from_release, until_release, action, kind, schema_name, name, checksum, ddl, definition, details, signature) FROM stdin;
e1331661de29582ab7bfb234571f030f	1	\N	create	function		usp_count_cheap	1:9b064e4fe2a79852578409ce5ecad043	CREATE FUNCTION usp_count_cheap()\nRETURNS TABLE (count bigint)\nLANGUAGE plpgsql\nAS $$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT count(*) FROM cheap;\nEND\n$$	CREATE FUNCTION public.usp_count_cheap()\n RETURNS TABLE(count bigint)\n LANGUAGE plpgsql\nAS $function$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT count(*) FROM cheap;\nEND\n$function$	{"id":{"kind":"function","schema":"","name":"usp_count_cheap","args":""},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT count(*) FROM cheap"],"mentions":["select","count","from","cheap"],"rolling":true}	{"group":"procs","wrapper":["countCheap"],"result":"scalar","certain":true,"params":[],"columns":[{"name":"count","type":{"kind":"bigint","sql":"bigint"},"nullable":false}],"call":{"routine":"usp_count_cheap","statements":[["SELECT count FROM usp_count_cheap(",[],")"]]}}
1a2491a89a0811da964dda5736836f81	1	\N	create	inline		usp_sorted	1:c6047a9daff05ac52ed707b8b6a68e5b			{"id":{"kind":"inline","schema":"","name":"usp_sorted"},"after":[],"settings":{},"traits":[],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT id FROM item ORDER BY id"],"mentions":["select","id","from","item","order","by"],"rolling":true}	{"group":"procs","wrapper":["sorted"],"result":"column","params":[],"columns":[{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false}],"call":{"statements":[["SELECT id FROM item ORDER BY id"]]}}
942b909486db1ef28c8f582e635aa8e2	1	\N	create	function		twice	1:7b6b352aa15c3a729402677ac4d766fb	CREATE FUNCTION twice(n integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN n * 2	CREATE FUNCTION public.twice(n integer)\n RETURNS integer\n LANGUAGE sql\n IMMUTABLE\nRETURN (n * 2)	{"id":{"kind":"function","schema":"","name":"twice","args":"integer"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"statedSettings":[],"declared":[],"granted":[],"probes":[],"mentions":["create","function","twice","n","integer","returns","language","sql","immutable","return"]}	{"group":"procs","wrapper":["twice"],"result":"scalar","certain":true,"params":[{"name":"n","type":{"kind":"integer","sql":"integer"},"nullable":true,"optional":false}],"columns":[{"name":"twice","type":{"kind":"integer","sql":"integer"},"nullable":true}],"call":{"routine":"twice","statements":[["SELECT twice(",[{"param":"n","before":"n => ","after":"::integer"}],") AS twice"]]}}
a8fbd9b289f0bfc0782f224b91558482	1	\N	create	function		logged_fn	1:b09b1cb2f065feee7aae042e3b55a524	CREATE FUNCTION logged_fn() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN INSERT INTO log VALUES (NEW.id); RETURN NEW; END$$	CREATE FUNCTION public.logged_fn()\n RETURNS trigger\n LANGUAGE plpgsql\nAS $function$BEGIN INSERT INTO log VALUES (NEW.id); RETURN NEW; END$function$	{"id":{"kind":"function","schema":"","name":"logged_fn","args":""},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"statedSettings":[],"declared":[],"granted":[],"probes":[],"mentions":["create","function","logged_fn","returns","trigger","language","plpgsql","as","begin","insert","into","log","values","new","id","return","end"]}	\N
5e60731652057c5df21579a8b59c5487	1	\N	create	trigger		logged	1:f9846e81b97ec5d88ca4d17d565c147d	CREATE TRIGGER logged AFTER INSERT ON item FOR EACH ROW EXECUTE FUNCTION logged_fn()	CREATE TRIGGER logged AFTER INSERT ON public.item FOR EACH ROW EXECUTE FUNCTION public.logged_fn()	{"id":{"kind":"trigger","schema":"","name":"logged","table":"item"},"after":[],"settings":{},"traits":[],"propertiesVersion":2,"statedSettings":[],"declared":[],"granted":[],"probes":[],"mentions":["create","trigger","logged","after","insert","on","item","for","each","row","execute","function","logged_fn"]}	\N
862ef6164d261b6fdb9edb4bc509c6d2	1	2	create	view		cheap	1:d7ebf97ca346ead558b5951490778256	CREATE VIEW cheap AS\nSELECT id, name, price FROM item WHERE price < 10	CREATE VIEW public.cheap AS\n SELECT item.id,\n    item.name,\n    item.price\n   FROM public.item\n  WHERE (item.price < 10)	{"id":{"kind":"view","schema":"","name":"cheap"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT id, name, price FROM item WHERE price < 10"],"mentions":["select","id","name","price","from","item","where"]}	{"group":"views","wrapper":["cheap"],"result":"many","params":[],"columns":[{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false},{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false},{"name":"price","type":{"kind":"integer","sql":"integer"},"nullable":false}],"call":{"statements":[["SELECT id, name, price FROM cheap"]]}}
862ef6164d261b6fdb9edb4bc509c6d2	2	3	rebuild	view		cheap	1:515ad639b75c0f758fe85c2e0b326608	CREATE VIEW cheap AS\nSELECT name, id, stock FROM item WHERE price < 20	CREATE VIEW public.cheap AS\n SELECT item.name,\n    item.id,\n    item.stock\n   FROM public.item\n  WHERE (item.price < 20)	{"id":{"kind":"view","schema":"","name":"cheap"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT name, id, stock FROM item WHERE price < 20"],"mentions":["select","name","id","stock","from","item","where","price"]}	{"group":"views","wrapper":["cheap"],"result":"many","params":[],"columns":[{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false},{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false},{"name":"stock","type":{"kind":"integer","sql":"integer"},"nullable":true}],"call":{"statements":[["SELECT name, id, stock FROM cheap"]]}}
af769ba2ea614b03b01a67f2ef5a5e67	4	\N	rebuild	function		usp_get_item	1:7f32dce973d04e345788dbe9b269b863	CREATE FUNCTION usp_get_item(p_id bigint)\nRETURNS TABLE (name character varying(40), price integer)\nLANGUAGE plpgsql\nAS $$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT name, price FROM item WHERE id = usp_get_item.p_id;\nEND\n$$	CREATE FUNCTION public.usp_get_item(p_id bigint)\n RETURNS TABLE(name character varying, price integer)\n LANGUAGE plpgsql\nAS $function$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT name, price FROM item WHERE id = usp_get_item.p_id;\nEND\n$function$	{"id":{"kind":"function","schema":"","name":"usp_get_item","args":"bigint"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT name, price FROM item WHERE id = $1"],"mentions":["select","name","price","from","item","where","id"],"rolling":true}	{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false},{"name":"price","type":{"kind":"integer","sql":"integer"},"nullable":false}],"call":{"routine":"usp_get_item","statements":[["SELECT name, price FROM usp_get_item(",[{"param":"id","before":"p_id => "}],")"]]}}
7273fd6fdfe76ce35f906f478567eb58	1	\N	create	function		usp_count_cheap_93682a68	1:9b064e4fe2a79852578409ce5ecad043	CREATE FUNCTION usp_count_cheap_93682a68()\nRETURNS TABLE (count bigint)\nLANGUAGE plpgsql\nAS $$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT count(*) FROM cheap;\nEND\n$$	CREATE FUNCTION public.usp_count_cheap_93682a68()\n RETURNS TABLE(count bigint)\n LANGUAGE plpgsql\nAS $function$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT count(*) FROM cheap;\nEND\n$function$	{"id":{"kind":"function","schema":"","name":"usp_count_cheap_93682a68","args":""},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT count(*) FROM cheap"],"mentions":["select","count","from","cheap"],"version":{"block":"count-cheap","base":"usp_count_cheap","fingerprint":"93682a68","since":1,"source":{"form":"block","label":"count-cheap","schema":"","wrapper":["countCheap"],"name":"usp_count_cheap","security":"invoker","inline":false,"checksum":"1:9b064e4fe2a79852578409ce5ecad043","result":"scalar","statements":[{"text":"SELECT count(*) FROM cheap","placeholders":[]}],"params":[],"columns":[]}}}	{"group":"procs","wrapper":["countCheap"],"result":"scalar","certain":true,"params":[],"columns":[{"name":"count","type":{"kind":"bigint","sql":"bigint"},"nullable":false}],"call":{"routine":"usp_count_cheap_93682a68","statements":[["SELECT count FROM usp_count_cheap_93682a68(",[],")"]]}}
f07f8df85dbfe3448805dfe6bb1c45e9	1	\N	create	inline		usp_sorted_6da574c6	1:c6047a9daff05ac52ed707b8b6a68e5b			{"id":{"kind":"inline","schema":"","name":"usp_sorted_6da574c6"},"after":[],"settings":{},"traits":[],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT id FROM item ORDER BY id"],"mentions":["select","id","from","item","order","by"],"version":{"block":"sorted","base":"usp_sorted","fingerprint":"6da574c6","since":1,"source":{"form":"block","label":"sorted","schema":"","wrapper":["sorted"],"name":"usp_sorted","security":"invoker","inline":true,"checksum":"1:c6047a9daff05ac52ed707b8b6a68e5b","result":"column","statements":[{"text":"SELECT id FROM item ORDER BY id","placeholders":[]}],"params":[],"columns":[]}}}	{"group":"procs","wrapper":["sorted"],"result":"column","params":[],"columns":[{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false}],"call":{"statements":[["SELECT id FROM item ORDER BY id"]]}}
af769ba2ea614b03b01a67f2ef5a5e67	1	2	create	function		usp_get_item	1:83614bb3ef7dddf3b3d5a1fc79e1b855	CREATE FUNCTION usp_get_item(p_id bigint)\nRETURNS TABLE (id integer, name character varying(40))\nLANGUAGE plpgsql\nAS $$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT id, name FROM item WHERE id = usp_get_item.p_id;\nEND\n$$	CREATE FUNCTION public.usp_get_item(p_id bigint)\n RETURNS TABLE(id integer, name character varying)\n LANGUAGE plpgsql\nAS $function$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT id, name FROM item WHERE id = usp_get_item.p_id;\nEND\n$function$	{"id":{"kind":"function","schema":"","name":"usp_get_item","args":"bigint"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT id, name FROM item WHERE id = $1"],"mentions":["select","id","name","from","item","where"],"rolling":true}	{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false},{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false}],"call":{"routine":"usp_get_item","statements":[["SELECT id, name FROM usp_get_item(",[{"param":"id","before":"p_id => "}],")"]]}}
410f28b2569c43d6af37a758325e177d	2	3	create	function		usp_get_item_684e98c1	1:7f32dce973d04e345788dbe9b269b863	CREATE FUNCTION usp_get_item_684e98c1(p_id bigint)\nRETURNS TABLE (name character varying(40), price integer)\nLANGUAGE plpgsql\nAS $$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT name, price FROM item WHERE id = usp_get_item_684e98c1.p_id;\nEND\n$$	CREATE FUNCTION public.usp_get_item_684e98c1(p_id bigint)\n RETURNS TABLE(name character varying, price integer)\n LANGUAGE plpgsql\nAS $function$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT name, price FROM item WHERE id = usp_get_item_684e98c1.p_id;\nEND\n$function$	{"id":{"kind":"function","schema":"","name":"usp_get_item_684e98c1","args":"bigint"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT name, price FROM item WHERE id = $1"],"mentions":["select","name","price","from","item","where","id"],"version":{"block":"get-item","base":"usp_get_item","fingerprint":"684e98c1","since":2,"source":{"form":"block","label":"get-item","schema":"","wrapper":["getItem"],"name":"usp_get_item","security":"invoker","inline":false,"checksum":"1:7f32dce973d04e345788dbe9b269b863","result":"maybe","statements":[{"text":"SELECT name, price FROM item WHERE id = :id","placeholders":[{"name":"id","style":"value","start":40,"end":43}]}],"params":[],"columns":[]}}}	{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false},{"name":"price","type":{"kind":"integer","sql":"integer"},"nullable":false}],"call":{"routine":"usp_get_item_684e98c1","statements":[["SELECT name, price FROM usp_get_item_684e98c1(",[{"param":"id","before":"p_id => "}],")"]]}}
dcab1c2cd23701f7158b3c674f451e59	1	2	create	function		usp_get_item_9362f12a	1:83614bb3ef7dddf3b3d5a1fc79e1b855	CREATE FUNCTION usp_get_item_9362f12a(p_id bigint)\nRETURNS TABLE (id integer, name character varying(40))\nLANGUAGE plpgsql\nAS $$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT id, name FROM item WHERE id = usp_get_item_9362f12a.p_id;\nEND\n$$	CREATE FUNCTION public.usp_get_item_9362f12a(p_id bigint)\n RETURNS TABLE(id integer, name character varying)\n LANGUAGE plpgsql\nAS $function$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT id, name FROM item WHERE id = usp_get_item_9362f12a.p_id;\nEND\n$function$	{"id":{"kind":"function","schema":"","name":"usp_get_item_9362f12a","args":"bigint"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT id, name FROM item WHERE id = $1"],"mentions":["select","id","name","from","item","where"],"version":{"block":"get-item","base":"usp_get_item","fingerprint":"9362f12a","since":1,"source":{"form":"block","label":"get-item","schema":"","wrapper":["getItem"],"name":"usp_get_item","security":"invoker","inline":false,"checksum":"1:83614bb3ef7dddf3b3d5a1fc79e1b855","result":"maybe","statements":[{"text":"SELECT id, name FROM item WHERE id = :id","placeholders":[{"name":"id","style":"value","start":37,"end":40}]}],"params":[],"columns":[]}}}	{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false},{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false}],"call":{"routine":"usp_get_item_9362f12a","statements":[["SELECT id, name FROM usp_get_item_9362f12a(",[{"param":"id","before":"p_id => "}],")"]]}}
af769ba2ea614b03b01a67f2ef5a5e67	2	3	rebuild	function		usp_get_item	1:7f32dce973d04e345788dbe9b269b863	CREATE FUNCTION usp_get_item(p_id bigint)\nRETURNS TABLE (name character varying(40), price integer)\nLANGUAGE plpgsql\nAS $$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT name, price FROM item WHERE id = usp_get_item.p_id;\nEND\n$$	CREATE FUNCTION public.usp_get_item(p_id bigint)\n RETURNS TABLE(name character varying, price integer)\n LANGUAGE plpgsql\nAS $function$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT name, price FROM item WHERE id = usp_get_item.p_id;\nEND\n$function$	{"id":{"kind":"function","schema":"","name":"usp_get_item","args":"bigint"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT name, price FROM item WHERE id = $1"],"mentions":["select","name","price","from","item","where","id"],"rolling":true}	{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false},{"name":"price","type":{"kind":"integer","sql":"integer"},"nullable":false}],"call":{"routine":"usp_get_item","statements":[["SELECT name, price FROM usp_get_item(",[{"param":"id","before":"p_id => "}],")"]]}}
dcab1c2cd23701f7158b3c674f451e59	2	3	supersede	function		usp_get_item_9362f12a	1:83614bb3ef7dddf3b3d5a1fc79e1b855	CREATE FUNCTION usp_get_item_9362f12a(p_id bigint)\nRETURNS TABLE (id integer, name character varying(40))\nLANGUAGE plpgsql\nAS $$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT id, name FROM item WHERE id = usp_get_item_9362f12a.p_id;\nEND\n$$	CREATE FUNCTION public.usp_get_item_9362f12a(p_id bigint)\n RETURNS TABLE(id integer, name character varying)\n LANGUAGE plpgsql\nAS $function$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT id, name FROM item WHERE id = usp_get_item_9362f12a.p_id;\nEND\n$function$	{"id":{"kind":"function","schema":"","name":"usp_get_item_9362f12a","args":"bigint"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT id, name FROM item WHERE id = $1"],"mentions":["select","id","name","from","item","where"],"version":{"block":"get-item","base":"usp_get_item","fingerprint":"9362f12a","since":1,"source":{"form":"block","label":"get-item","schema":"","wrapper":["getItem"],"name":"usp_get_item","security":"invoker","inline":false,"checksum":"1:83614bb3ef7dddf3b3d5a1fc79e1b855","result":"maybe","statements":[{"text":"SELECT id, name FROM item WHERE id = :id","placeholders":[{"name":"id","style":"value","start":37,"end":40}]}],"params":[],"columns":[]},"supersededIn":2,"promised":{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false},{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false}],"call":{"routine":"usp_get_item_9362f12a","statements":[["SELECT id, name FROM usp_get_item_9362f12a(",[{"param":"id","before":"p_id => "}],")"]]}}}}	{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false},{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false}],"call":{"routine":"usp_get_item_9362f12a","statements":[["SELECT id, name FROM usp_get_item_9362f12a(",[{"param":"id","before":"p_id => "}],")"]]}}
862ef6164d261b6fdb9edb4bc509c6d2	3	4	rebuild	view		cheap	1:d7ebf97ca346ead558b5951490778256	CREATE VIEW cheap AS\nSELECT id, name, price FROM item WHERE price < 10	CREATE VIEW public.cheap AS\n SELECT item.id,\n    item.name,\n    item.price\n   FROM public.item\n  WHERE (item.price < 10)	{"id":{"kind":"view","schema":"","name":"cheap"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT id, name, price FROM item WHERE price < 10"],"mentions":["select","id","name","price","from","item","where"]}	{"group":"views","wrapper":["cheap"],"result":"many","params":[],"columns":[{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false},{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false},{"name":"price","type":{"kind":"integer","sql":"integer"},"nullable":false}],"call":{"statements":[["SELECT id, name, price FROM cheap"]]}}
af769ba2ea614b03b01a67f2ef5a5e67	3	4	rebuild	function		usp_get_item	1:83614bb3ef7dddf3b3d5a1fc79e1b855	CREATE FUNCTION usp_get_item(p_id bigint)\nRETURNS TABLE (id integer, name character varying(40))\nLANGUAGE plpgsql\nAS $$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT id, name FROM item WHERE id = usp_get_item.p_id;\nEND\n$$	CREATE FUNCTION public.usp_get_item(p_id bigint)\n RETURNS TABLE(id integer, name character varying)\n LANGUAGE plpgsql\nAS $function$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT id, name FROM item WHERE id = usp_get_item.p_id;\nEND\n$function$	{"id":{"kind":"function","schema":"","name":"usp_get_item","args":"bigint"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT id, name FROM item WHERE id = $1"],"mentions":["select","id","name","from","item","where"],"rolling":true}	{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false},{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false}],"call":{"routine":"usp_get_item","statements":[["SELECT id, name FROM usp_get_item(",[{"param":"id","before":"p_id => "}],")"]]}}
dcab1c2cd23701f7158b3c674f451e59	3	4	replace	function		usp_get_item_9362f12a	1:83614bb3ef7dddf3b3d5a1fc79e1b855	CREATE FUNCTION usp_get_item_9362f12a(p_id bigint)\nRETURNS TABLE (id integer, name character varying(40))\nLANGUAGE plpgsql\nAS $$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT id, name FROM item WHERE id = usp_get_item_9362f12a.p_id;\nEND\n$$	CREATE FUNCTION public.usp_get_item_9362f12a(p_id bigint)\n RETURNS TABLE(id integer, name character varying)\n LANGUAGE plpgsql\nAS $function$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT id, name FROM item WHERE id = usp_get_item_9362f12a.p_id;\nEND\n$function$	{"id":{"kind":"function","schema":"","name":"usp_get_item_9362f12a","args":"bigint"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT id, name FROM item WHERE id = $1"],"mentions":["select","id","name","from","item","where"],"version":{"block":"get-item","base":"usp_get_item","fingerprint":"9362f12a","since":1,"source":{"form":"block","label":"get-item","schema":"","wrapper":["getItem"],"name":"usp_get_item","security":"invoker","inline":false,"checksum":"1:83614bb3ef7dddf3b3d5a1fc79e1b855","result":"maybe","statements":[{"text":"SELECT id, name FROM item WHERE id = :id","placeholders":[{"name":"id","style":"value","start":37,"end":40}]}],"params":[],"columns":[]}}}	{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false},{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false}],"call":{"routine":"usp_get_item_9362f12a","statements":[["SELECT id, name FROM usp_get_item_9362f12a(",[{"param":"id","before":"p_id => "}],")"]]}}
410f28b2569c43d6af37a758325e177d	3	4	supersede	function		usp_get_item_684e98c1	1:7f32dce973d04e345788dbe9b269b863	CREATE FUNCTION usp_get_item_684e98c1(p_id bigint)\nRETURNS TABLE (name character varying(40), price integer)\nLANGUAGE plpgsql\nAS $$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT name, price FROM item WHERE id = usp_get_item_684e98c1.p_id;\nEND\n$$	CREATE FUNCTION public.usp_get_item_684e98c1(p_id bigint)\n RETURNS TABLE(name character varying, price integer)\n LANGUAGE plpgsql\nAS $function$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT name, price FROM item WHERE id = usp_get_item_684e98c1.p_id;\nEND\n$function$	{"id":{"kind":"function","schema":"","name":"usp_get_item_684e98c1","args":"bigint"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT name, price FROM item WHERE id = $1"],"mentions":["select","name","price","from","item","where","id"],"version":{"block":"get-item","base":"usp_get_item","fingerprint":"684e98c1","since":2,"source":{"form":"block","label":"get-item","schema":"","wrapper":["getItem"],"name":"usp_get_item","security":"invoker","inline":false,"checksum":"1:7f32dce973d04e345788dbe9b269b863","result":"maybe","statements":[{"text":"SELECT name, price FROM item WHERE id = :id","placeholders":[{"name":"id","style":"value","start":40,"end":43}]}],"params":[],"columns":[]},"supersededIn":3,"promised":{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false},{"name":"price","type":{"kind":"integer","sql":"integer"},"nullable":false}],"call":{"routine":"usp_get_item_684e98c1","statements":[["SELECT name, price FROM usp_get_item_684e98c1(",[{"param":"id","before":"p_id => "}],")"]]}}}}	{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false},{"name":"price","type":{"kind":"integer","sql":"integer"},"nullable":false}],"call":{"routine":"usp_get_item_684e98c1","statements":[["SELECT name, price FROM usp_get_item_684e98c1(",[{"param":"id","before":"p_id => "}],")"]]}}
862ef6164d261b6fdb9edb4bc509c6d2	4	\N	rebuild	view		cheap	1:515ad639b75c0f758fe85c2e0b326608	CREATE VIEW cheap AS\nSELECT name, id, stock FROM item WHERE price < 20	CREATE VIEW public.cheap AS\n SELECT item.name,\n    item.id,\n    item.stock\n   FROM public.item\n  WHERE (item.price < 20)	{"id":{"kind":"view","schema":"","name":"cheap"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT name, id, stock FROM item WHERE price < 20"],"mentions":["select","name","id","stock","from","item","where","price"]}	{"group":"views","wrapper":["cheap"],"result":"many","params":[],"columns":[{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false},{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false},{"name":"stock","type":{"kind":"integer","sql":"integer"},"nullable":true}],"call":{"statements":[["SELECT name, id, stock FROM cheap"]]}}
dcab1c2cd23701f7158b3c674f451e59	4	\N	supersede	function		usp_get_item_9362f12a	1:83614bb3ef7dddf3b3d5a1fc79e1b855	CREATE FUNCTION usp_get_item_9362f12a(p_id bigint)\nRETURNS TABLE (id integer, name character varying(40))\nLANGUAGE plpgsql\nAS $$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT id, name FROM item WHERE id = usp_get_item_9362f12a.p_id;\nEND\n$$	CREATE FUNCTION public.usp_get_item_9362f12a(p_id bigint)\n RETURNS TABLE(id integer, name character varying)\n LANGUAGE plpgsql\nAS $function$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT id, name FROM item WHERE id = usp_get_item_9362f12a.p_id;\nEND\n$function$	{"id":{"kind":"function","schema":"","name":"usp_get_item_9362f12a","args":"bigint"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT id, name FROM item WHERE id = $1"],"mentions":["select","id","name","from","item","where"],"version":{"block":"get-item","base":"usp_get_item","fingerprint":"9362f12a","since":1,"source":{"form":"block","label":"get-item","schema":"","wrapper":["getItem"],"name":"usp_get_item","security":"invoker","inline":false,"checksum":"1:83614bb3ef7dddf3b3d5a1fc79e1b855","result":"maybe","statements":[{"text":"SELECT id, name FROM item WHERE id = :id","placeholders":[{"name":"id","style":"value","start":37,"end":40}]}],"params":[],"columns":[]},"supersededIn":4,"promised":{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false},{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false}],"call":{"routine":"usp_get_item_9362f12a","statements":[["SELECT id, name FROM usp_get_item_9362f12a(",[{"param":"id","before":"p_id => "}],")"]]}}}}	{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"id","type":{"kind":"integer","sql":"integer"},"nullable":false},{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false}],"call":{"routine":"usp_get_item_9362f12a","statements":[["SELECT id, name FROM usp_get_item_9362f12a(",[{"param":"id","before":"p_id => "}],")"]]}}
410f28b2569c43d6af37a758325e177d	4	\N	replace	function		usp_get_item_684e98c1	1:7f32dce973d04e345788dbe9b269b863	CREATE FUNCTION usp_get_item_684e98c1(p_id bigint)\nRETURNS TABLE (name character varying(40), price integer)\nLANGUAGE plpgsql\nAS $$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT name, price FROM item WHERE id = usp_get_item_684e98c1.p_id;\nEND\n$$	CREATE FUNCTION public.usp_get_item_684e98c1(p_id bigint)\n RETURNS TABLE(name character varying, price integer)\n LANGUAGE plpgsql\nAS $function$\n#variable_conflict use_column\nBEGIN\n  RETURN QUERY\n  SELECT name, price FROM item WHERE id = usp_get_item_684e98c1.p_id;\nEND\n$function$	{"id":{"kind":"function","schema":"","name":"usp_get_item_684e98c1","args":"bigint"},"after":[],"settings":{},"traits":[{"type":"owner","name":"","value":"postgres"},{"type":"grant","name":"PUBLIC","privilege":"EXECUTE","value":""}],"propertiesVersion":2,"declared":[],"granted":[],"probes":["SELECT name, price FROM item WHERE id = $1"],"mentions":["select","name","price","from","item","where","id"],"version":{"block":"get-item","base":"usp_get_item","fingerprint":"684e98c1","since":2,"source":{"form":"block","label":"get-item","schema":"","wrapper":["getItem"],"name":"usp_get_item","security":"invoker","inline":false,"checksum":"1:7f32dce973d04e345788dbe9b269b863","result":"maybe","statements":[{"text":"SELECT name, price FROM item WHERE id = :id","placeholders":[{"name":"id","style":"value","start":40,"end":43}]}],"params":[],"columns":[]}}}	{"group":"procs","wrapper":["getItem"],"result":"maybe","params":[{"name":"id","type":{"kind":"integer","sql":"bigint"},"nullable":false,"optional":false}],"columns":[{"name":"name","type":{"kind":"string","sql":"character varying(40)"},"nullable":false},{"name":"price","type":{"kind":"integer","sql":"integer"},"nullable":false}],"call":{"routine":"usp_get_item_684e98c1","statements":[["SELECT name, price FROM usp_get_item_684e98c1(",[{"param":"id","before":"p_id => "}],")"]]}}
\.


--
-- Data for Name: sqldeploy_releases; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.sqldeploy_releases (id, action, restored, deployed_at, deployed_by, account, git_commit, tool_version, server) FROM stdin;
1	up	\N	2026-12-24T14:46:25.585Z	root	postgres	\N	0.1.0	PostgreSQL 15.18
2	up	\N	2026-12-24T14:46:25.887Z	root	postgres	\N	0.1.0	PostgreSQL 15.18
3	down	1	2026-12-24T14:46:26.095Z	root	postgres	\N	0.1.0	PostgreSQL 15.18
4	up	\N	2026-12-24T14:46:26.305Z	root	postgres	\N	0.1.0	PostgreSQL 15.18
\.


--
-- Name: item item_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.item
    ADD CONSTRAINT item_pkey PRIMARY KEY (id);


--
-- Name: sqldeploy_journal sqldeploy_journal_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sqldeploy_journal
    ADD CONSTRAINT sqldeploy_journal_pkey PRIMARY KEY (step, kind);


--
-- Name: sqldeploy_ledger sqldeploy_ledger_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sqldeploy_ledger
    ADD CONSTRAINT sqldeploy_ledger_pkey PRIMARY KEY (name);


--
-- Name: sqldeploy_migrations sqldeploy_migrations_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sqldeploy_migrations
    ADD CONSTRAINT sqldeploy_migrations_pkey PRIMARY KEY (id);


--
-- Name: sqldeploy_objects sqldeploy_objects_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sqldeploy_objects
    ADD CONSTRAINT sqldeploy_objects_pkey PRIMARY KEY (object_key, from_release);


--
-- Name: sqldeploy_releases sqldeploy_releases_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sqldeploy_releases
    ADD CONSTRAINT sqldeploy_releases_pkey PRIMARY KEY (id);


--
-- Name: item logged; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER logged AFTER INSERT ON public.item FOR EACH ROW EXECUTE FUNCTION public.logged_fn();


--
-- PostgreSQL database dump complete
--


