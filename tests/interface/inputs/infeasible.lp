Minimize x + y
Subject To
 low: x + y <= 1
 high: x + y >= 2
End
