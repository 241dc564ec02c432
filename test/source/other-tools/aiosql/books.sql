-- name: get_author(id)^
-- record_class: Author
-- One author, or nothing.
select name
  from authors
 where id = :id;

-- name: count-books()$
select count(*) from books;

-- name: add_author!
insert into authors (id, name) values (:author.id, :author.name);

-- name: add_notes*!
insert into notes (topic, body) values (:topic, :body);

-- -- name: retired
-- select 1 from old_books;

-- name: create_schema#
create table shelves (id int primary key);
insert into shelves values (1);

-- name: find_book(book, most)^
select id from books where title = :book.title and author_id = :book.author.id and id <= :most;
