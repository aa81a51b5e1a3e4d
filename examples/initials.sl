; From a full name to an initial and a surname.
(set-logic SLIA)

(synth-fun abbreviate ((name String)) String
  ((S String) (I Int))
  ((S String (name " " "."
              (str.++ S S) (str.at S I) (str.substr S I I) (str.replace S S S)))
   (I Int (0 1 (+ I I) (- I I) (str.len S) (str.indexof S S I)))))

(constraint (= (abbreviate "Ada Lovelace") "A. Lovelace"))
(constraint (= (abbreviate "Haskell Curry") "H. Curry"))
(constraint (= (abbreviate "Alonzo Church") "A. Church"))

(check-synth)
