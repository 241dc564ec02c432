-- src/library/db/sql/books.sql
-- The books of the library

-- :name create-racks-table
-- :command :execute
-- :result :raw
-- :doc Create the racks table
create table racks (id integer primary key, label varchar(40))

-- :name author-by-id :? :1
/* :doc
One author,
by key. */
select name from authors
where id = :author-id

-- :name- books-by-ids :? :*
-- :meta {:private true}
select title from books where id in (:v*:book-ids) order by id

-- :name reviews :many
select id from reviews where book_id = :book-id order by id

/* :name insert-notes :! :n */
insert into notes (topic, body)
values :tuple*:notes
