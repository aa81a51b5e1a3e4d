;; The grammar of the paper's polynomials, pruned only by syntax.
(defrel/table (table e)
  (conde
    [(== e 'x)] [(== e 0)] [(== e 1)]
    [(fresh (a b)
       (table a)
       (table b)
       (conde [(== e `(plus ,a ,b))] [(== e `(times ,a ,b))]))]))
