<league>
  <team id="red" TimeElement="[2015, 2022]"/>
  <team id="blue"/>
  <player name="Ada">
    <contract ref="#red" TimeElement="[2019, 2024]"/>
    <contract ref="#blue" TimeElement="[2025, 2026]"/>
  </player>
  <player name="Ben">
    <contract ref="#blue" TimeElement="[2020, 2021]"/>
  </player>
</league>
