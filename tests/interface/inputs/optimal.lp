Maximize
 profit: 3 x + 2 y
Subject To
 labour: x + y <= 4
 balance: x - y <= 1
End
