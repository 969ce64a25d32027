\dt
\dt billing.*
\di
\dv
\ds
\dn
\df
\dT
\dD
\d
\d author
\d+ author
\d book
\d billing.invoice
\d book_by_author
\d shelf
\d ticket
\sf twice
