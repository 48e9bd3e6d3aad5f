"""Which servers are asked, and how do their answers become one reply?"""
