-- :name find_author :one
select name from authors where id = :author_id

-- :name find_books :many
select title from books where id in :ids order by id

-- :name spread :scalar
select :most-stars from reviews where id = 101

-- :name create_note :insert
insert into notes (topic) values (:topic)

-- :name delete_reviews :affected
delete from reviews where book_id = :book_id
